"""Runs beside the sensor, without Django: sensor or file -> recorder -> spool -> sender."""


class GatewayError(Exception):
    """Ends the gateway. The message is for its user: it names the cause and the remedy."""
