"""The queue through which a page changes its review."""

from tests.frontend.browsing import metronome, study_of

HOLTER = metronome(20)
BURST = """async ([study, samples]) => {
    const {src} = document.querySelector("script[type=module]");
    const {Review} = await import(new URL("../review/review.js", src));
    const {get, patch} = await import(new URL("../api.js", src));
    const path = `analyses/${study.analyses[0].id}/`, shown = [];
    const page = {
        source: {path, study, report: () => get(`${path}report/`)},
        update: (report) => shown.push(report.summary.pvc_count),
    };
    const review = new Review(page, await get(`${path}review/`));
    const relabel = (sample) => review.edit({kind: "relabel", sample, label: "V"});
    const accepted = await Promise.all([
        ...samples.map(relabel),
        relabel(samples[0] + 125).catch(({status}) => status),
        review.undo(),
        review.conclude("Four PVCs."),
        review.sign(),
    ]);
    const idle = async () => {
        while (review.isBusy) await new Promise((resolve) => setTimeout(resolve, 20));
    };
    await idle();
    const {state, unmeasured} = review;
    const own = structuredClone({accepted, shown, state, unmeasured});
    await patch(`${path}review/`, {revision: review.state.revision, conclusion: "Theirs."});
    const late = await Promise.all([relabel(samples[4]), review.undo()]);
    await idle();
    return {...own, late, theirs: review.state.conclusion, left: review.unmeasured.length};
}"""


def test_a_burst_of_changes_is_sent_at_once_and_shown_once(admin_tab, portal, tmp_path):
    study = study_of(portal, tmp_path, HOLTER)
    tab = admin_tab(refusals=[400, 409])
    tab.goto("/")
    seen = tab.evaluate(BURST, [study, HOLTER.beats.r_peak[2:17:3].tolist()])
    assert seen["accepted"] == [*[True] * 5, 400, True, True, True]
    assert (seen["shown"], seen["unmeasured"]) == ([4], [])
    stored = portal.api("GET", f"analyses/{study['analyses'][0]['id']}/review/").json()
    assert (seen["state"]["edits"], seen["state"]["is_signed"]) == (stored["edits"], True)
    assert (seen["late"], seen["theirs"], seen["left"]) == ([False, False], "Theirs.", 0)
