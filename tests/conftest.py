import gc


def pytest_collection_finish():
    """As the command does: a simulated day makes few cycles, and looking for them costs it a tenth of its time."""
    gc.freeze()
    gc.set_threshold(20_000)
