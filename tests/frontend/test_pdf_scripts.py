"""Names and conclusions in any script. Poppler reads them back, and Chromium is the reference."""

import html
import io
import re
import unicodedata
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from reportlab.pdfgen.canvas import Canvas
from scipy.ndimage import binary_dilation

from delineation.core.recording import Event
from frontend.commands.analyze import main as analyze
from frontend.pdf import render_pdf, unprintable
from frontend.pdf.style import paragraph, sized
from frontend.pdf.text import faces
from tests.api.test_reviews import Reviewer
from tests.delineation.known import steady
from tests.ecg_files import steady_csv
from tests.frontend.resting import stated
from tests.frontend.test_pdf import SIGNED, document_of
from tests.pdf_files import poppler, text_of
from tests.portal import lacking

FONTS = {
    "fonts-wqy-microhei": Path("/usr/share/fonts/truetype/wqy/wqy-microhei.ttc"),
    "fonts-tlwg-loma-otf": Path("/usr/share/fonts/opentype/tlwg/Loma.otf"),
    "fonts-lohit-deva": Path("/usr/share/fonts/truetype/lohit-devanagari/Lohit-Devanagari.ttf"),
}
NAMES = ["王小明", "山田はなこ", "김민준", "น้ำใจดี", "श्रीकृष्ण", "علاء الدين", "علی‌رضا", "שָׂרָה כהן"]
PRIVATE = "\ue000"


def forget_fonts():
    faces.font_for.cache_clear()
    faces._installed.cache_clear()


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Makes it a machine with no fonts but those given."""
    folder = tmp_path / "fonts"
    folder.mkdir()
    (folder / "damaged.ttf").write_bytes(b"\0\1\0\0 and no more")
    (folder / "gone.otf").symlink_to(tmp_path / "nowhere")
    monkeypatch.setattr(faces, "FOLDERS", (str(folder),))

    def only(*paths):
        for path in paths:
            (folder / path.name).symlink_to(path)
        forget_fonts()

    yield only
    forget_fonts()


@pytest.fixture
def fonts(install):
    if not all(path.exists() for path in FONTS.values()):
        lacking("A font", " ".join(FONTS))
    install(*FONTS.values())


@pytest.fixture(scope="module")
def watch():
    return document_of(steady(10, heart_rate_bpm=60, leads=("I",)), signature=SIGNED)


def holter_with(words):
    """`words` stand in every field, each time before a letter that tells the field."""
    about = {"leads": (f"{words} l", "V5"), "events": (Event(100, f"{words} d"),)}
    pair = steady(300, 125, about=about, heart_rate_bpm=60)
    report = stated(*pair, f"{words} t")
    report["device_reading"]["statements"] = [f"{words} v"]
    return document_of(
        pair,
        report=report,
        subject=f"{words} n",
        name=f"{words} f",
        identifiers={"Patient ID": f"{words} i", "Accession": f"{words} a"},
        organisation=f"{words} o",
        signature=SIGNED._replace(signer=f"{words} s"),
        conclusion=f"{words} c",
        strips=[(200, f"{words} p")],
    )


def words_of(pdf):
    """Each with its left and right edges and its top. Poppler gives its letters from the left."""
    listing = poppler("pdftotext", pdf, "-bbox", "-", "-").decode()
    found = re.findall(r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)".*>(.*)</word>', listing)
    return [(html.unescape(word), float(x), float(end), float(y)) for x, y, end, word in found]


def alone(text, width=900, size=30):
    content = io.BytesIO()
    canvas, shown = Canvas(content, pagesize=(width, 300)), paragraph(text, sized(size))
    shown.drawOn(canvas, 0, 290 - shown.wrap(width, 300)[1])
    canvas.save()
    return content.getvalue()


def ink_of(picture):
    ink = np.array(Image.open(io.BytesIO(picture)).convert("L")) < 128
    top, left = np.argwhere(ink).min(axis=0)
    return np.pad(ink[top:, left:], ((0, 100), (0, 2000)))[:100, :2000]


def test_a_signed_report_gives_back_what_was_typed(fonts, client_for, finished_study, run_jobs):
    study = finished_study(subject=" · ".join(NAMES[:5]), patient_id="病歴-123")
    ada = Reviewer(client_for(role="analyst", name="ada"), study, run_jobs)
    ada.do("review/", "patch", conclusion="\n".join(NAMES))
    assert ada.get("signing/")["unprintable"] == []
    ada.do("signed/")
    text = text_of(ada.get("signed/1/report.pdf"))
    assert [text.count(name) for name in NAMES] == [2] * 5 + [1] * 3
    assert ("Patient ID 病歴-123" in text, "U+" in text) == (True, False)


def test_letters_are_joined_but_not_swapped_for_their_normal_forms(fonts, watch):
    """macOS parts the Hangul of a file's name. NFC would part the Hindi letter."""
    document = replace(watch, name=unicodedata.normalize("NFD", "김민준.edf"), subject="\u095bैन")
    text = text_of(render_pdf(document))
    assert ("김민준.edf" in text, "\u095bैन" in text) == (True, True)


def test_every_field_is_printed_in_an_installed_font_or_else_named(fonts):
    document = holter_with(f"心{PRIVATE}")
    text = text_of(render_pdf(document))
    assert set(re.findall(r"心\[U\+E000\] (\w)\b", text)) == set("ldtvnfiaoscp")
    told = unprintable(document)
    assert all(one["letters"] == [PRIVATE] for one in told)
    assert ", ".join(one["field"] for one in told) == (
        "Name, Patient ID, Accession, File name, Organisation, Signer, Conclusion, Findings, "
        "Strip captions, Diary, Device's statements, Lead names"
    )


def test_letters_are_shaped_and_ordered_as_chromium_does(fonts, browser, tmp_path):
    lines = [
        "窦性心律，QTc 480 ms（延长）",
        "ผู้ป่วยน้ำหนักขึ้น",
        "द्विवेदी क्षत्रिय कीर्ति",
        "لا يوجد رجفان (QTc 480 ms)، رقم MRN-123.",
        "می‌خواهد ۱۲۳ پژوهش",
        "קצב סינוס [תקין], 72 לדקה.",
        "Seen by דוד לוי on 3 March.",
    ]
    paths = [faces.BUNDLED / "DejaVuSans.ttf", *FONTS.values()]
    rules = (f"@font-face {{font-family: {p.stem}; src: url({p.as_uri()})}}" for p in paths)
    font = f"60px/2 {', '.join(path.stem for path in paths)}"
    body = "".join(f"<p dir=auto>{line}</p>" for line in lines)
    page = tmp_path / "reference.html"
    style = f"{' '.join(rules)} p {{font: {font}; text-rendering: geometricPrecision}}"
    page.write_text(f"<meta charset=utf-8><style>{style}</style>{body}", "utf-8")
    with browser.new_page(viewport={"width": 1800, "height": 1400}) as tab:
        tab.goto(page.as_uri())
        tab.evaluate("document.fonts.ready")
        for line, reference in zip(lines, tab.locator("p").all(), strict=True):
            ours = ink_of(poppler("pdftoppm", alone(line), "-r", "144", "-gray", "-"))
            theirs = ink_of(reference.screenshot())
            for one, other in ((ours, theirs), (theirs, ours)):
                stray = one & ~binary_dilation(other, iterations=3)
                assert stray.sum() < 0.002 * one.sum(), line


def test_a_right_to_left_field_does_not_take_in_the_numbers_beside_it(watch):
    identifiers = {"Patient ID": "תיק", "Accession": "12-345"}
    document = replace(watch, identifiers={"Patient ID": "תיק"}, age_years=61)
    for shown in (document, replace(document, identifiers=identifiers)):
        lefts = {word: x for word, x, *_ in reversed(words_of(render_pdf(shown)))}
        assert lefts["ID"] < lefts["קית"] < lefts.get("12-345", lefts["61"]) < lefts["years"]


def test_a_hebrew_paragraph_starts_at_the_right_also_with_a_latin_term():
    words = words_of(alone("QTc 480 ms מוארך ללא שינוי מאז הבדיקה \u202e120", width=330))
    top = min(y for *_, y in words)
    first = sorted((x, word, end) for word, x, end, y in words if y == top)
    assert [word for _, word, _ in first[-4:]] == ["ךראומ", "QTc", "480", "ms"]
    assert first[-1][2] == pytest.approx(330, abs=1)
    assert "120" in [word for word, *_ in words]


@pytest.mark.parametrize(
    ("text", "width", "lines"),
    [("หัวใจเต้นผิดจังหวะ", 190, "หัวใจเต้นผิด จังหวะ"), ("窦性心律，正常。", 125, "窦性心 律，正 常。")],
)
def test_lines_break_between_thai_words_and_not_before_punctuation(fonts, text, width, lines):
    assert text_of(alone(text, width)) == lines


@pytest.mark.parametrize("sentence", ["窦性心律不齐。", "หัวใจเต้นผิดจังหวะ", "لا يوجد رجفان. "])
def test_the_longest_conclusion_keeps_every_letter_and_the_margins(fonts, watch, sentence):
    count = 9990 // len(sentence)
    pdf = render_pdf(replace(watch, conclusion=sentence * count))
    text = text_of(pdf)
    assert "The conclusion continues" in text
    for letter in set(sentence) - set(" ."):
        assert text.count(letter) == count * sentence.count(letter)
    assert all(x > 38 and end < 804 and y < 570 for _, x, end, y in words_of(pdf))


@pytest.mark.parametrize(
    ("first", "sentence", "rtl"),
    [("Seen.", "דוד was told of it. ", False), ("תקין.", "QTc 480 ms ok. ", True)],
)
def test_a_paragraph_keeps_its_direction_where_it_continues(watch, first, sentence, rtl):
    words = words_of(render_pdf(replace(watch, conclusion=f"{first} {sentence * 300}Last")))
    after = [word for word, *_ in words].index("continued")
    (top,) = [y for word, *_, y in words if "Last" in word]
    line = [(x, end) for _, x, end, y in words[after:] if abs(y - top) < 4]
    assert (min(line)[0] > 45, max(line)[1] > 800) == (rtl, rtl)


def test_a_long_lead_name_is_cut_by_its_width_after_a_whole_letter(fonts):
    document = document_of(steady(10, about={"leads": ("कि" * 40, "V5")}))
    cut = [one for one in words_of(render_pdf(document)) if one[0].endswith("…")]
    assert cut
    for word, x, end, _ in cut:
        assert re.fullmatch("(कि)+…", word)
        assert (end - x) * 25.4 / 72 <= 40


def test_without_a_font_the_signer_is_told_and_the_pdf_has_code_points(
    install, client_for, finished_study, run_jobs
):
    install()
    ada = Reviewer(client_for(role="analyst"), finished_study(subject="王 Wang"), run_jobs)
    stretches = [{"name": "休息", "start_s": 0, "end_s": 5}]
    ada.do("review/", "patch", conclusion="תקין 🫀", stretches=stretches)
    told = [(one["field"], one["letters"]) for one in ada.get("signing/")["unprintable"]]
    assert told == [("Name", ["王"]), ("Conclusion", ["🫀"]), ("Stretches", ["休", "息"])]
    ada.do("signed/")
    text = text_of(ada.get("report.pdf"))
    for words in ("[U+738B] Wang", "תקין", "[U+1FAC0]", "no font was installed"):
        assert words in text


def test_a_code_point_is_never_parted_at_the_end_of_a_line():
    assert text_of(alone(PRIVATE * 3, width=250)) == "[U+E000] [U+E000] [U+E000]"


def test_a_font_that_cannot_join_hindi_letters_does_not_count(fonts, watch, tmp_path):
    document = replace(watch, subject="कि")
    assert unprintable(document) == []
    link = tmp_path / "fonts" / FONTS["fonts-lohit-deva"].name
    without_rules = link.read_bytes().replace(b"GSUB", b"GSUX", 1)
    link.unlink()
    link.write_bytes(without_rules)
    forget_fonts()
    assert [one["letters"] for one in unprintable(document)] == [["क", "ि"]]


@pytest.mark.parametrize("count", [2, 7])
def test_a_diary_of_code_points_may_be_taller_than_a_page(install, count):
    install()
    events = tuple(Event(10 + 30 * at, "痛" * 119 + "王") for at in range(count))
    pdf = render_pdf(document_of(steady(300, 125, about={"events": events})))
    assert text_of(pdf).count("[U+738B]") == 2 * count  # in the table, and over its strip


def test_the_command_warns_of_a_letter_that_it_cannot_draw(install, tmp_path, capsys):
    install()
    (tmp_path / "王.csv").write_bytes(steady_csv(10))
    assert analyze([str(tmp_path / "王.csv"), "--pdf", str(tmp_path / "out.pdf")]) == 0
    assert re.search(r"Install a font.*File name: 王.*U\+738B", capsys.readouterr().err)
    assert "[U+738B].csv" in text_of((tmp_path / "out.pdf").read_bytes())


def test_a_european_report_looks_for_no_font(install, watch):
    install()
    pdf = render_pdf(replace(watch, subject="Łukasz Παππά", conclusion="QTc ≥ 480\xa0ms, ритм"))
    assert b"Type 3" not in poppler("pdffonts", pdf, "-")
    assert faces._installed.cache_info().misses == 0
