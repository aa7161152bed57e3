"""Arms with more joints than the pose needs."""
