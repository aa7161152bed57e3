"""Teaches numba our types and calls, in LLVM instructions. Imported only where it compiles."""
