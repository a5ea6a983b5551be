"""Riding out a restart of the database."""

import logging
import time

from django.db import Error as DatabaseError
from django.db import connection

logger = logging.getLogger(__name__)

RETRY_S = 0.5


def database_answers() -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except DatabaseError:
        connection.close()  # the next query connects afresh
        return False
    return True


def wait_for_database() -> None:
    """For workers and the scheduler, which can do nothing without it."""
    if not database_answers():
        logger.warning("The database is out of reach; waiting for it")
        while not database_answers():
            time.sleep(RETRY_S)
