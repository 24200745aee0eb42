"""What the list of recordings shows of each CTG's review."""

import sqlalchemy as sa
from alembic import op

revision = "4"
down_revision = "3"


def upgrade() -> None:
    op.add_column("recordings", sa.Column("review", sa.JSON(none_as_null=True)))
