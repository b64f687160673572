"""Finding a model's parameters: from quotes, and from the index's history."""
