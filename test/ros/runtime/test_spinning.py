import pytest

from ik_geometric.ros.runtime.spinning import events_executor_awaits


@pytest.mark.parametrize(
    ("last_without", "first_with"),
    [((7, 1, 10), (7, 1, 11)), ((9, 1, 1), (9, 1, 2)), ((10, 0, 0), (10, 0, 1))],
)
def test_the_events_executor_is_used_only_where_services_can_await(last_without, first_with):
    assert not events_executor_awaits(last_without)
    assert events_executor_awaits(first_with)


@pytest.mark.parametrize("release", [(0,), (3, 3, 16), (8, 0, 0)])
def test_an_unknown_or_old_rclpy_gets_the_default_executor(release):
    assert not events_executor_awaits(release)
