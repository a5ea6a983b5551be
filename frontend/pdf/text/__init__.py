"""Text in any script. What DejaVu Sans can draw letter by letter is left to reportlab.

The rest is ordered (`direction`), given fonts (`faces`), shaped (`shaping`), broken into lines
(`paragraphs`) and written into the PDF (`embedding`).
"""
