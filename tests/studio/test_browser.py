"""The studio in Chromium."""

import io
import re
import shutil
import zipfile

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect, sync_playwright
from signals import band_db, cut, db, pitch, seeded, tone, unchanged_outside
from tinytag import TinyTag

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")]
expect.set_options(timeout=90_000)

# Notes each buffer that starts, and measures what reaches the speakers.
LISTENER = """
window.started = [];
const { start } = AudioBufferSourceNode.prototype;
AudioBufferSourceNode.prototype.start = function (...times) {
  started.push({ loop: this.loop, seconds: this.buffer.duration });
  return start.apply(this, times);
};
const { connect } = AudioNode.prototype;
AudioNode.prototype.connect = function (target) {
  if (target instanceof AudioDestinationNode) {
    window.meter = this.context.meter ??= new AnalyserNode(this.context);
    connect.call(this, meter);
  }
  return connect.call(this, target);
};
window.peak = () => {
  const samples = new Float32Array(2048);
  window.meter?.getFloatTimeDomainData(samples);
  return Math.max(...samples.map(Math.abs));
};
"""


@pytest.fixture(scope="module")
def browser():
    flags = ["--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=flags)


@pytest.fixture
def page(browser, studio):
    """Requests to anywhere but the studio are stopped, and fail the test."""
    context, strays = browser.new_context(viewport={"width": 1366, "height": 768}), []
    context.route(
        lambda url: not url.startswith(studio),
        lambda route: (strays.append(route.request.url), route.abort()),
    )
    context.add_init_script(LISTENER)
    page = context.new_page()
    page.on("dialog", lambda dialog: dialog.accept())
    page.set_default_timeout(90_000)
    page.on("pageerror", lambda error: strays.append(error))
    page.goto(studio)
    yield page
    context.close()
    assert not strays


def press(page, name):
    """`page` may be any part of it."""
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


def drag(page, selector, start, end):
    """Between two (across, up) shares of a picture."""
    plot = page.locator(selector)
    plot.scroll_into_view_if_needed()
    box = plot.bounding_box()
    for (across, up), action in ((start, page.mouse.down), (end, page.mouse.up)):
        page.mouse.move(box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"], steps=3)
        action()


def type_in(page, label, text):
    field(page, label).fill(text)
    field(page, label).press("Enter")


def open_in_editor(page, path):
    page.get_by_role("tab", name="Edit").click()
    page.locator("#file").set_input_files(path)


def saved(page, button, within=None):
    with page.expect_download() as event:
        press(within or page, button)
    return event.value.path(), event.value.suggested_filename


def selected_seconds(page):
    times = [field(page, name).input_value().split(":") for name in ("From", "To")]
    return [60 * int(minutes) + float(seconds) for minutes, seconds in times]


def test_repairing_a_recording(page, tmp_path):
    rate = 16_000
    clean = np.stack([0.2 * np.sin(2 * np.pi * hertz * np.arange(70 * rate) / rate) for hertz in (220, 330)])
    clean += np.random.default_rng(0).normal(0, 3e-4, clean.shape)
    damaged = clean.copy()
    damaged[0, 5 * rate : 5 * rate + 3] += 0.5
    damaged[:, 20 * rate : 20 * rate + 300] = 0
    damaged[1, 65 * rate : 65 * rate + 3] -= 0.5
    damaged[:, 40 * rate : 41 * rate] *= 0.01
    path = tmp_path / "<b>side &amp; a.flac"
    with soundfile.SoundFile(path, "w", rate, 2, "PCM_24") as file:
        file.title = "Side A"
        file.write(damaged.T)
    open_in_editor(page, path)
    expect(page.locator("#name")).to_have_text(path.name)
    for part in ("#waveform", "#spectrogram", "#play", "[data-run=mend]", "#mend-all"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)

    press(page, "Find faults")
    faults = page.locator("#faults option")
    expect(faults).to_contain_text(
        [re.compile(text) for text in ("0:05.000.*left", "0:20.000 +dropout", "1:05")]
    )
    count = faults.count()
    page.keyboard.press("n")
    assert selected_seconds(page) == pytest.approx([5, 5], abs=0.002)
    for _ in range(5):
        page.keyboard.press("+")
    expect(page.locator("#shown")).to_have_text("16 samples in view")
    page.keyboard.press("m")
    expect(faults).to_have_count(count - 1)
    page.keyboard.press("Control+z")
    expect(faults).to_have_count(count)
    press(page, "Mend all")
    expect(faults).to_have_count(0)

    press(page, "All")
    drag(page, "#waveform", (0.5, 0.5), (0.6, 0.8))
    drag(page, "#waveform", (0.5, 0.5), (0.55, 0.5))
    assert selected_seconds(page) == pytest.approx([38.5, 42], abs=0.1)
    type_in(page, "From", "half past")
    expect(page.get_by_text("“half past” is not a time")).to_be_visible()
    type_in(page, "From", "0:39,99")
    type_in(page, "To", "41.01")
    page.locator("[name=method]").select_option("patch")
    press(page, "Mend selection")
    expect(page.locator("#about")).to_contain_text("Patched")

    type_in(page, "From", "0:40.2")
    type_in(page, "To", "0:40.8")
    press(page, "Loop")
    page.keyboard.press("Space")
    page.wait_for_function("peak() > 0.1")
    for side, level in (("Before", "peak() < 0.01 && peak() > 0"), ("After", "peak() > 0.1")):
        press(page, side)
        page.wait_for_function(level)
    assert page.evaluate("started") == [{"loop": True, "seconds": 0.6}] * 2  # and neither started again
    page.keyboard.press("Space")
    page.wait_for_function("peak() == 0")

    page.reload()
    expect(field(page, "From")).to_have_value("0:40.200")
    page.locator("#waveform").click()
    expect(field(page, "Position")).to_have_value(re.compile(r"0:3[45]\."))
    file, name = saved(page, "Download")
    assert name == "_b_side &amp; a-edited.flac" and soundfile.info(file).subtype == "PCM_24"
    assert soundfile.SoundFile(file).title == "Side A"
    mended = soundfile.read(file)[0].T
    assert np.abs(mended - clean).max() < 0.03
    assert unchanged_outside(
        soundfile.read(path)[0].T, mended, rate, [(5, 5), (20, 20.02), (40, 41), (65, 65)]
    )


def test_making_a_games_sounds(page, starter):
    field(page, "Search the sounds").fill("RAI")
    expect(page.locator("#kinds button")).to_contain_text(["rain"])
    expect(page.get_by_role("button", name="dog bark")).to_be_hidden()
    for label, text in (
        ("Seed", "7"),
        ("Takes", "2"),
        ("Seconds", "1"),
        ("Avoid", "a dog"),
        ("Guidance", "2"),
    ):
        field(page, label).fill(text)
    field(page, "Stereo").check()
    field(page, "Loop").check()
    press(page, "rain")
    takes = page.locator(".take")
    expect(takes).to_have_count(2)
    press(takes.first, "Play")
    page.wait_for_function("peak() > 0")
    assert page.evaluate("started") == [{"loop": True, "seconds": 1}]
    press(takes.first, "Stop")
    type_in(takes.first, "Name", "<i>rain_01")
    press(takes.first, "Keep")
    field(page, "Variations").fill("2")
    press(takes.first, "Vary")
    expect(takes).to_have_count(4)
    expect(takes.first).to_contain_text("variation of <i>rain_01")
    press(takes.first, "Keep")
    expect(page.locator("#kept-count")).to_contain_text("2 of 4")

    field(page, "Seconds").fill("30")
    field(page, "Takes").fill("8")
    press(page, "Generate")
    status = page.locator("#generate-panel .status")
    expect(status).to_contain_text("1 of 8, step")
    page.reload()
    press(status, "Stop")
    expect(status).to_have_text(re.compile("^Stopped"))
    expect(field(page, "Avoid")).to_have_value("a dog")
    press(page, "Clear the rest")
    expect(takes).to_have_count(2)

    page.locator("#delivery-form [name=rate]").select_option("44100")
    page.locator("[name=level]").select_option("peak")
    with zipfile.ZipFile(saved(page, "Download the pack")[0]) as pack:
        assert pack.namelist() == ["_i_rain_01.wav", "_i_rain_01-v2.wav", "MODEL_CARD.md"]
        files = [pack.read(name) for name in pack.namelist()[:2]]
    (first, rate), (varied, _) = (soundfile.read(io.BytesIO(file)) for file in files)
    assert rate == 44_100 and first.shape == varied.shape == (44_100, 2) and b"smpl" in files[1]
    assert np.abs(first).max() == pytest.approx(10 ** (-1 / 20), abs=0.001)
    assert db(first - varied) > db(first) - 10
    assert '"seed": 8' in TinyTag.get(file_obj=io.BytesIO(files[0])).comment
    settings = {"duration": 1, "loop": True, "channels": 2, "negative_prompt": "a dog", "guidance_scale": 2}
    expected = starter("rain", generator=seeded(8), **settings).audios[0]
    assert np.corrcoef(first[::2, 0], expected[0])[0, 1] > 0.99

    press(takes.last, "Edit")
    expect(page.locator("#name")).to_be_visible()
    drag(page, "#spectrogram", (0.25, 0.25), (0.75, 0.45))
    band = [float(field(page, name).input_value()) for name in ("Low (Hz)", "High (Hz)")]
    assert band == pytest.approx([700 * ((1 + 11_025 / 700) ** y - 1) for y in (0.25, 0.45)], rel=0.03)
    press(page, "Mend selection")
    expect(page.locator("#about")).to_contain_text("Redrawn")
    change = soundfile.read(saved(page, "Download")[0])[0][:, 0] - expected[0]
    assert band_db(change, 22_050, 50, 300) + 20 < band_db(change, 22_050, *band)


def test_teaching_a_sound_stopping_resuming_and_using_it(page, tmp_path):
    for index in range(2):
        soundfile.write(tmp_path / f"{index}.wav", tone(1, 22_050), 22_050)
    (tmp_path / "notes.wav").write_text("no sound")
    page.get_by_role("tab", name="Teach").click()
    page.locator("#files").set_input_files(sorted(tmp_path.iterdir()))
    expect(page.get_by_text("These could not be added: notes.wav.")).to_be_visible()
    page.get_by_label("Its name").fill("<b>Zorp")
    field(page, "Steps").fill("2")
    press(page, "Teach")
    lesson = page.locator(".lesson")
    press(lesson, "Stop")
    expect(lesson).to_contain_text("Stopped")
    page.reload()
    press(lesson, "Resume")
    expect(lesson).to_contain_text("Taught from 2 clips", timeout=240_000)
    page.get_by_role("tab", name="Generate").click()
    field(page, "Takes").fill("1")
    press(page, "<b>zorp")
    expect(page.locator(".take")).to_contain_text("<b>zorp, seed")
    comment = TinyTag.get(file_obj=saved(page, "Download")[0].open("rb")).comment
    assert '"model": "b-zorp-' in comment


def test_a_recording_opens_and_a_broken_file_gets_a_sentence(page, tmp_path):
    soundfile.write(tmp_path / "nan.wav", np.full(800, np.nan), 8000, "FLOAT")
    open_in_editor(page, tmp_path / "nan.wav")
    expect(page.get_by_text("nan.wav holds NaN or infinite samples.")).to_be_visible()
    press(page, "Record")
    page.wait_for_timeout(1500)
    press(page, "Stop recording")
    expect(page.locator("#name")).to_have_text("recording.wav")
    recorded = soundfile.read(saved(page, "Download")[0])[0]
    assert len(recorded) > 8000 and np.any(recorded)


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
    drag(page, "#note-canvas .ma-plot", (0.42, 0.005), (0.99, 0.995))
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
    drag(page, "#note-canvas .ma-plot", (0.01, 0.005), (0.3, 0.995))
    press(page, "Erase the cells")
    shows(page, "note-canvas", "Erased")
    assert db(cut(samples(page, "note-canvas"), 16_000, 0.1, 0.4)) < db(cut(note, 16_000, 0.1, 0.4)) - 20
    press(page, "Redraw the cells")
    expect(page.get_by_text("Click or drag over some cells first.")).to_be_visible()
    expect(page.locator("#note-canvas").get_by_text("Error", exact=True)).to_be_hidden()
    press(page, "Undo")
    shows(page, "note-canvas", "Redrawn")


def test_timbres_an_instrument_and_the_waveform_models(page):
    page.get_by_role("tab", name="Timbres").click()
    press(page, "Sweep from A to B")
    shows(page, "timbre-canvas", "5 notes")
    sweep = samples(page, "timbre-canvas").reshape(5, -1)
    press(page, "Play this timbre")
    shows(page, "timbre-canvas", "50%")
    page.wait_for_function("document.querySelector('#timbre-canvas audio').currentTime > 0")
    middle = samples(page, "timbre-canvas")[0]
    assert db(middle - sweep[2]) < db(sweep[0] - sweep[2]) - 10
    press(page, "Make an SFZ instrument")
    with page.expect_download() as event:
        page.get_by_text("Download organ.zip").click()
    with zipfile.ZipFile(event.value.path()) as archive:
        assert archive.read("organ.sfz").count(b"<region>") == 41
        np.testing.assert_array_equal(soundfile.read(archive.open("organ-samples/060.wav"))[0], middle)
    page.get_by_role("tab", name="Waveform").click()
    field(page, "number input for Seconds").fill("30")
    press(page, "Generate with DAG")
    expect(page.locator("#waveform-canvas")).to_contain_text("steps")
    press(page, "Stop")
    expect(page.get_by_text("Stopped.")).to_be_visible()
    field(page, "number input for Seconds").fill("0.5")
    for model, caption, rate in (("DAG", "baby cry", 48_000), ("DiffWave", "DiffWave", 12_000)):
        press(page, f"Generate with {model}")
        shows(page, "waveform-canvas", caption)
        assert download(page, "waveform-canvas")[0].frames == rate // 2
    press(page, "Open in Edit")
    expect(page.locator("#about")).to_have_text("12 kHz, mono · as opened")


def test_a_phone_needs_no_sideways_scrolling(page):
    page.set_viewport_size({"width": 375, "height": 800})
    field(page, "Takes").fill("1")
    press(page, "clock tick")
    expect(page.locator(".take")).to_have_count(1)
    assert page.locator(".take").bounding_box()["width"] < 375
    press(page, "Edit")
    expect(page.locator("#spectrogram")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert 270 < page.locator("#spectrogram").bounding_box()["width"] < 375
