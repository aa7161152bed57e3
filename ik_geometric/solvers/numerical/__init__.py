"""The numerical fallback: rough candidates become verified solutions within the limits."""
