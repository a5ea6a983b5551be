"""Whether this host can reach each thing that the service stands on, and has room."""

from django.db import Error as DatabaseError
from django.db import connection

from ecgportal.errors import StorageUnavailable
from ecgportal.jobs.models import Queue
from ecgportal.jobs.sweep import message_count
from ecgportal.operations.database import is_up_to_date
from ecgportal.storage import files
from ecgportal.storage.room import has_room

DATABASE, STORAGE, BROKER, ROOM = "database", "storage", "broker", "room"


def working_parts() -> dict[str, bool]:
    return {
        DATABASE: _database_works(),
        STORAGE: _storage_works(),
        BROKER: _broker_works(),
        ROOM: has_room(),
    }


def _database_works() -> bool:
    try:
        return is_up_to_date()
    except DatabaseError:
        connection.close()
        return False


def _storage_works() -> bool:
    try:
        files.check()
    except (StorageUnavailable, FileNotFoundError):
        return False
    return True


def _broker_works() -> bool:
    try:
        message_count(Queue.SHORT)
    except Exception:  # each transport has errors of its own
        return False
    return True
