from django import template
from django.utils.safestring import mark_safe

from frontend.vocabulary import vocabulary_script

register = template.Library()


@register.simple_tag
def vocabulary() -> str:
    return mark_safe(vocabulary_script())
