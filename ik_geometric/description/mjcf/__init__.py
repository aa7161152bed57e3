"""MuJoCo's models, as compiled by MuJoCo itself. Only `loading` imports without that package."""
