"""Have nbval compare the plain text of each output, which is all that the notebooks store."""


def pytest_collectstart(collector):
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html",)
