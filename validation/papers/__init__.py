"""The papers' tables beside ours. Run one as python -m validation.papers.<name>."""
