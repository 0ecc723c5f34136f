"""XML as a tree of elements, with no entities and of limited depth."""

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from seedreach.errors import InputError

MAX_DEPTH = 100
_LINE = " line"  # No attribute's name has a space.


def parse_xml(data: bytes, name: str) -> Element:
    """Parse a document. Tags lose their prefixes, so that every version of a format looks the same."""
    parser, builder = expat.ParserCreate(), TreeBuilder()
    open_tags: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        open_tags.append(tag.rpartition(":")[2])
        if len(open_tags) > MAX_DEPTH:
            raise InputError(
                f"{name} nests XML elements more than {MAX_DEPTH} deep, which is the limit. Flatten it."
            )
        attributes[_LINE] = str(parser.CurrentLineNumber)
        builder.start(open_tags[-1], attributes)

    def refuse_entity(*_: object) -> None:
        raise InputError(f"{name} declares XML entities, which are never expanded. Remove its DOCTYPE.")

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: builder.end(open_tags.pop())
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        raise InputError(f"{name} cannot be read as XML: {error}. Correct it, or export it again.") from error
    return builder.close()


def line_of(element: Element) -> int:
    """Return the line on which an element starts."""
    return int(element.attrib[_LINE])
