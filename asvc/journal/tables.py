"""The journal's tables. A change here needs a new revision in migrations/versions/."""

from sqlalchemy import BigInteger, Double, Index, Text
from sqlmodel import Field, SQLModel

REVISIONS = ("0001",)  # oldest first


class ShiftRow(SQLModel, table=True):
    __tablename__ = "asvc_shifts"

    id: int | None = Field(default=None, primary_key=True)
    key: str = Field(sa_type=Text, unique=True)  # the same in no other journal
    area: str = Field(sa_type=Text)
    started: str = Field(sa_type=Text)  # by the wall clock, in ISO 8601
    release: str = Field(sa_type=Text)


class EntryRow(SQLModel, table=True):
    __tablename__ = "asvc_entries"
    __table_args__ = (Index("asvc_entries_by_kind", "shift", "kind", "time_s"),)

    shift: int = Field(primary_key=True, foreign_key="asvc_shifts.id")
    number: int = Field(primary_key=True, sa_type=BigInteger)
    kind: str = Field(sa_type=Text)
    time_s: float = Field(sa_type=Double)
    body: str = Field(sa_type=Text)  # JSON


class FenceRow(SQLModel, table=True):
    __tablename__ = "asvc_fences"

    area: str = Field(primary_key=True, sa_type=Text)
    number: int = Field(sa_type=BigInteger)
