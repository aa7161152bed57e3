"""The `ik-geometric` command. Each module translates one command into calls of the library."""
