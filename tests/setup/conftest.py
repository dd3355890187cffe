from contextlib import ExitStack, closing

import pytest

from support.setup_rig import Rig


@pytest.fixture
def rig(tmp_path, monkeypatch):
    monkeypatch.setattr("cabinwatch.setup.following._ASK_EVERY_S", 0.05)
    with ExitStack() as stack:

        def make(*, running=False, **sections):
            made = Rig(tmp_path, running, sections)
            stack.enter_context(closing(made.session))
            return made

        yield make
