"""The studio in Chromium."""

import shutil
import zipfile

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect, sync_playwright
from signals import band_db, cut, db, noise, pitch, seeded, unchanged_outside

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")]
expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def browser():
    flags = ["--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=flags)


@pytest.fixture
def page(browser, studio):
    """Requests to anywhere but the studio are stopped, and fail the test."""
    context, strays = browser.new_context(viewport={"width": 1280, "height": 1000}), []
    context.route(
        lambda url: not url.startswith(studio),
        lambda route: (strays.append(route.request.url), route.abort()),
    )
    page = context.new_page()
    page.set_default_timeout(90_000)
    page.on("pageerror", lambda error: strays.append(error))
    page.goto(studio)
    yield page
    context.close()
    assert not strays


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def field(page, label):
    return page.get_by_label(label, exact=True).locator("visible=true")


def shows(page, canvas, caption):
    expect(page.locator(f"#{canvas} figcaption b")).to_contain_text(caption)


def download(page, canvas):
    with page.expect_download() as event:
        page.locator(f"#{canvas} .ma-download").click()
    return soundfile.SoundFile(event.value.path()), event.value.suggested_filename


def samples(page, canvas):
    return download(page, canvas)[0].read(always_2d=True).T


def drag(page, canvas, start, end):
    """Between two (across, up) shares of the spectrogram."""
    plot = page.locator(f"#{canvas} .ma-plot")
    plot.scroll_into_view_if_needed()
    box = plot.bounding_box()
    for (across, up), action in ((start, page.mouse.down), (end, page.mouse.up)):
        page.mouse.move(box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"], steps=3)
        action()


def upload(page, path):
    page.get_by_role("tab", name="Edit").click()
    page.locator("#edit-upload input[type=file]").set_input_files(path)


def test_generate_drag_redraw_undo_and_download(page, starter):
    field(page, "Seed").fill("7")
    field(page, "number input for Takes").fill("2")
    press(page, "rain")
    shows(page, "take-2", "rain, seed 8")
    take = samples(page, "take-2")
    assert np.corrcoef(take[0], starter("rain", duration=5, generator=seeded(8)).audios[0, 0])[0, 1] > 0.999
    press(page, "Edit take 2")
    press(page, "Redraw")
    expect(page.get_by_text("Drag a rectangle on the spectrogram first.")).to_be_visible()
    drag(page, "edit-canvas", (0.4, 0.5), (0.2, 0.5))
    assert [float(field(page, name).input_value()) for name in ("From (s)", "To (s)")] == pytest.approx(
        [1, 2], abs=0.02
    )
    field(page, "What to draw").fill("a rooster")
    press(page, "Redraw")
    shows(page, "edit-canvas", "Redrawn")
    edited = samples(page, "edit-canvas")
    assert unchanged_outside(take, edited, 22_050, [(1, 2)])
    assert db(cut(edited - take, 22_050, 1, 2)) > db(take) - 6
    for control, caption, expected in (
        (field(page, "Before"), "rain", take),
        (field(page, "After"), "Redrawn", edited),
        (page.get_by_role("button", name="Undo"), "rain", take),
        (page.get_by_role("button", name="Redo"), "Redrawn", edited),
    ):
        control.click()
        shows(page, "edit-canvas", caption)
        np.testing.assert_array_equal(samples(page, "edit-canvas"), expected)
    assert (
        page.locator("#edit-canvas audio").evaluate("async a => { await a.play(); return a.duration; }") == 5
    )


def test_an_upload_keeps_its_format_and_level_through_every_tool(page, tmp_path):
    path = tmp_path / "<b>dull &amp; quiet.flac"
    soundfile.write(
        path, np.stack([noise(2, 48_000, 0.01, seed, below=3500) for seed in (0, 1)]).T, 48_000, "PCM_24"
    )
    original = soundfile.read(path)[0].T
    upload(page, path)
    shows(page, "edit-canvas", "dull")
    assert not page.locator("#edit-canvas figcaption b b").count()
    drag(page, "edit-canvas", (0.25, 0.25), (0.75, 0.45))
    band = [float(field(page, name).input_value()) for name in ("Low (Hz)", "High (Hz)")]
    assert band == pytest.approx(
        [700 * ((1 + 24_000 / 700) ** share - 1) for share in (0.25, 0.45)], rel=0.03
    )
    press(page, "Redraw")
    shows(page, "edit-canvas", "Redrawn")
    file, name = download(page, "edit-canvas")
    assert (file.samplerate, file.channels, file.subtype) == (48_000, 2, "PCM_24") and name.endswith(
        "-edited.flac"
    )
    edited = file.read().T
    assert unchanged_outside(original, edited, 48_000, [(0.5, 1.5)]) and abs(db(edited) - db(original)) < 2
    change = (edited - original)[0]
    assert band_db(change, 48_000, 50, 700) + 30 < band_db(change, 48_000, *band)
    for button, caption in (
        ("Extend the bandwidth", "Extended"),
        ("Vary", "Varied"),
        ("Continue", "Continued"),
    ):
        press(page, button)
        shows(page, "edit-canvas", caption)
    longer = samples(page, "edit-canvas")
    assert longer.shape == (2, 5 * 48_000)
    assert band_db(longer[0, :96_000], 48_000, 4500, 7000) > band_db(original[0], 48_000, 4500, 7000) + 20


def test_a_recording_opens_and_a_broken_file_gets_a_sentence(page, tmp_path):
    page.get_by_role("tab", name="Edit").click()
    page.get_by_label("Record audio").click()
    press(page, "Record")
    page.wait_for_timeout(1500)
    press(page, "Stop")
    shows(page, "edit-canvas", ".wav")
    assert download(page, "edit-canvas")[0].frames > 8000
    page.reload()
    soundfile.write(tmp_path / "nan.wav", np.full(800, np.nan), 8000, "FLOAT")
    upload(page, tmp_path / "nan.wav")
    expect(page.get_by_text("nan.wav holds NaN or infinite samples.")).to_be_visible()


def choose(page, label, option):
    field(page, label).click()
    page.get_by_role("option", name=option, exact=True).click()


def semitones_from(hertz, sound):
    """To the nearest harmonic."""
    found = pitch(sound, 16_000)
    return abs(12 * np.log2(found / hertz / max(1, round(found / hertz))))


def test_cells_of_a_note_are_redrawn_and_erased(page):
    page.get_by_role("tab", name="Notes").click()
    field(page, "Seed").fill("1")
    press(page, "New note")
    shows(page, "note-canvas", "organ C4")
    top_cells = page.locator(".ma-cell").count()
    drag(page, "note-canvas", (0.42, 0.005), (0.99, 0.995))
    choose(page, "Pitch", "F#4")
    press(page, "Redraw the cells")
    shows(page, "note-canvas", "Redrawn as organ F#4")
    note = samples(page, "note-canvas")[0]
    assert (
        semitones_from(261.6, cut(note, 16_000, 0.1, 0.6))
        < 0.5
        > semitones_from(370, cut(note, 16_000, 1, 1.4))
    )
    field(page, "Bottom grid: the detail").click()
    expect(page.locator(".ma-cell")).to_have_count(4 * top_cells)
    field(page, "Top grid: the outline").click()
    expect(page.locator(".ma-cell")).to_have_count(top_cells)
    drag(page, "note-canvas", (0.01, 0.005), (0.3, 0.995))
    press(page, "Erase the cells")
    shows(page, "note-canvas", "Erased")
    assert db(cut(samples(page, "note-canvas"), 16_000, 0.1, 0.4)) < db(cut(note, 16_000, 0.1, 0.4)) - 20
    press(page, "Undo")
    shows(page, "note-canvas", "Redrawn")


def test_timbres_an_instrument_and_the_waveform_models(page):
    page.get_by_role("tab", name="Timbres").click()
    press(page, "Sweep from A to B")
    shows(page, "timbre-canvas", "5 notes")
    sweep = samples(page, "timbre-canvas").reshape(5, -1)
    press(page, "Play this timbre")
    shows(page, "timbre-canvas", "50%")
    middle = samples(page, "timbre-canvas")[0]
    assert db(middle - sweep[2]) < db(sweep[0] - sweep[2]) - 10
    press(page, "Make an SFZ instrument")
    with page.expect_download() as event:
        page.get_by_text("Download organ.zip").click()
    with zipfile.ZipFile(event.value.path()) as archive:
        assert archive.read("organ.sfz").count(b"<region>") == 41
        np.testing.assert_array_equal(soundfile.read(archive.open("organ-samples/060.wav"))[0], middle)
    page.get_by_role("tab", name="Waveform").click()
    field(page, "number input for Seconds").fill("0.5")
    for model, caption, rate in (("DAG", "baby cry", 48_000), ("DiffWave", "DiffWave", 12_000)):
        press(page, f"Generate with {model}")
        shows(page, "waveform-canvas", caption)
        assert download(page, "waveform-canvas")[0].frames == rate // 2


def test_a_phone_needs_no_sideways_scrolling(page):
    page.set_viewport_size({"width": 375, "height": 800})
    field(page, "number input for Takes").fill("1")
    press(page, "clock tick")
    press(page, "Edit take 1")
    shows(page, "edit-canvas", "clock tick")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.locator("#edit-canvas .ma-plot").bounding_box()["width"] > 270
