"""The obstacles around the served arm, and the messages that change them."""
