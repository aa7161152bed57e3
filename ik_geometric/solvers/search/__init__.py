"""The numerical search: the fallback behind every solver, and the method for arms that lack one."""
