"""Shifts, their entries, and each area's fencing number."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "asvc_shifts",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("key", sa.Text, nullable=False, unique=True),
        sa.Column("area", sa.Text, nullable=False),
        sa.Column("started", sa.Text, nullable=False),
        sa.Column("release", sa.Text, nullable=False),
    )
    op.create_table(
        "asvc_entries",
        sa.Column("shift", sa.Integer, sa.ForeignKey("asvc_shifts.id"), primary_key=True),
        sa.Column("number", sa.BigInteger, primary_key=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("time_s", sa.Double, nullable=False),
        sa.Column("body", sa.Text, nullable=False),
    )
    op.create_index("asvc_entries_by_kind", "asvc_entries", ["shift", "kind", "time_s"])
    op.create_table(
        "asvc_fences",
        sa.Column("area", sa.Text, primary_key=True),
        sa.Column("number", sa.BigInteger, nullable=False),
    )
