"""The node's servo: streams of commands in, and a stream to a controller out."""
