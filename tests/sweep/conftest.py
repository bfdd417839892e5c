from tests.sweep.fixtures import *  # noqa: F403
