"""An output folder that cannot be written."""

import os
import tempfile
from types import SimpleNamespace

import pytest

from workflows.render._folder import create_folder


def test_a_folder_that_refuses_files_is_tried_only_once(tmp_path, monkeypatch):
    """On Windows such a folder passes os.access, and tempfile would try billions of names."""
    tries = []

    def refuse(path, *_, **__):
        tries.append(path)
        assert len(tries) == 1
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as patch:
        patch.setattr(os, "open", refuse)
        patch.setattr(tempfile, "_os", SimpleNamespace(**vars(os) | {"name": "nt"}))
        with pytest.raises(ValueError, match=r"cannot be written \(Permission denied\)"):
            create_folder(tmp_path)
