"""How large input may be. Each bound is far beyond any real robot; docs/files.md lists them."""

MAX_FILE_BYTES = 32 * 2**20
MAX_YAML_BYTES = 2**20
MAX_NESTING = 64
MAX_ELEMENTS = 500_000
MAX_JOINTS = 10_000
MAX_CHAIN_JOINTS = 256
MAX_MAGNITUDE = 1e9
