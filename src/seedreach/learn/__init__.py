"""What users ask for: classify, evaluate, explain, suggest and embed."""
