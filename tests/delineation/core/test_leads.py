import pytest

from delineation.core.leads import display_name, is_ecg


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("avr", "aVR"),
        ("Lead II", "II"),
        ("Lead I (Einthoven)", "I"),
        ("MDC_ECG_LEAD_AVF", "aVF"),
        ("MDC_ECG_ELEC_POTL_V3", "V3"),
        ("ECG MLII", "MLII"),
        ("Ableitung III", "III"),
        ("DII", "II"),
        ("ecg_v4r", "V4R"),
        ("ECG ECG1", "ECG1"),
        ("ekg", "ECG"),
        ("EEG EKG1-REF", "ECG1-REF"),
        ("Channel aVL", "aVL"),
        ("ECG I filtered", "ECG I filtered"),
    ],
)
def test_leads_get_their_standard_names(label, name):
    assert is_ecg(label)
    assert display_name(label) == name


@pytest.mark.parametrize(
    "label",
    [
        "EEG C3",
        "D1",
        "x",
        "SpO2",
        "ECG_Rate",
        "ECG_R_Peaks",
        "lead_off",
        "leader",
        "HR ECG",
        "C3",
        "ECG Impedance",
    ],
)
def test_other_channels_are_not_ecg(label):
    assert not is_ecg(label)
