"""Reading and writing files: text in any encoding, XML, YAML and pose tables."""
