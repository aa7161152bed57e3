"""From a model to its solutions: recognise, propose, refine, verify, limit and order."""
