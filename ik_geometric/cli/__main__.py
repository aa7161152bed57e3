"""`python -m ik_geometric.cli`, for when the script is not on the path."""

from ik_geometric.cli.main import main

main()
