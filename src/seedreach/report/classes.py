"""The page about a classification."""

from seedreach.learn.results.classification import Classification
from seedreach.report import charts, tables
from seedreach.report.drawing import drawings
from seedreach.report.held_out import found_classes
from seedreach.report.render import render


def classes_page(result: Classification, title: str, n_jobs: int | None) -> str:
    classes, tests = tables.class_rows(result), charts.held_out_tests(result)
    return render(
        "classes.html",
        title=title,
        result=result,
        counts=tables.status_counts(result),
        classes=classes,
        colours={row.name: row.colour for row in classes},
        n_tests=len(tests.right),
        coverage=charts.coverage(result, tests),
        calibration=charts.calibration(tests),
        found=found_classes(result),
        least_certain=tables.least_certain(result),
        mistakes=result.likely_mistakes(),
        next_labels=tables.next_labels(result, n_jobs),
        drawings=drawings(result),
        most_rows=tables.MOST_ROWS,
    )
