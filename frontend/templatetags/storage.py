from django import template
from django.utils.html import format_html

from ecgportal.storage.room import FULL, has_room

register = template.Library()


@register.simple_tag
def storage_notice() -> str:
    return "" if has_room() else format_html('<p class="notice bad screen-only">{}</p>', FULL)
