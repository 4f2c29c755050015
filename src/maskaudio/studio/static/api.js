// The server's state for this visitor, and the requests that change it. All panels share this module.
import { recall, remember } from "./storage.js";

const POLL_MILLISECONDS = 150;
const listeners = { state: [], status: [] };
const visitor = recall("visitor") ?? newSecret();
let requestCount = 0;
let shownRequest = 0;
let following = null;

export let state = { job: null, takes: [], editor: null, teaching: null };

function newSecret() {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  const secret = [...bytes].map((byte) => byte.toString(16).padStart(2, "0")).join("");
  remember("visitor", secret);
  return secret;
}

export function onState(listener) {
  listeners.state.push(listener);
  listener(state);
}

export function onStatus(listener) {
  listeners.status.push(listener);
  if (state.job?.state === "running") listener({ job: state.job });
}

/** Show a running `job`, a `text` or an `error` in every panel's status line. */
export function showStatus(status) {
  for (const listener of listeners.status) listener(status);
}

export async function request(path, query = {}, options = {}) {
  const url = `studio/${path}?${new URLSearchParams(query)}`;
  const response = await fetch(url, { ...options, headers: { "X-Studio-Visitor": visitor } }).catch(() => {
    throw new Error("The studio does not answer. Is it still running?");
  });
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  throw new Error(body.error ?? `The studio answered with status ${response.status}.`);
}

export const model = request("model").then((response) => response.json());

async function fetchState(path, query, options) {
  const number = ++requestCount;
  const fetched = await (await request(path, query, options)).json();
  if (number < shownRequest) return;
  shownRequest = number;
  state = fetched;
  for (const listener of listeners.state) listener(state);
}

function save({ url, name }) {
  Object.assign(document.createElement("a"), { href: url, download: name }).click();
}

/** Show the job's steps until it ends, and then its outcome. Resolves to whether it succeeded. */
async function followJob() {
  while (state.job?.state === "running") {
    const { job, takes } = await (await request("progress")).json();
    if (job?.state === "running") showStatus({ job });
    if (job?.state !== "running" || takes !== state.takes.length) await fetchState("state");
    else await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
  }
  const job = state.job;
  if (!job) return false;
  showStatus({ error: job.error, text: job.state === "stopped" ? "Stopped." : job.notes.join(" ") });
  if (job.result.url) save(job.result);
  return job.state === "done";
}

function follow() {
  following ??= followJob().finally(() => (following = null));
  return following;
}

async function reporting(work) {
  try {
    return await work();
  } catch (error) {
    showStatus({ error: error.message });
    return false;
  }
}

/** Ask for a quick action. Resolves to whether it succeeded. */
export function act(action, fields = {}) {
  return reporting(async () => {
    await fetchState(`do/${action}`, {}, { method: "POST", body: JSON.stringify(fields) });
    if (!following) showStatus({});
    return true;
  });
}

/** Start a job, and wait for its end. */
export async function run(action, fields = {}) {
  return (await act(action, fields)) && reporting(follow);
}

export function upload(file, purpose) {
  return reporting(async () => {
    const { maxUploadBytes } = await model;
    if (file.size > maxUploadBytes) {
      throw new Error(`A file may have up to ${Math.floor(maxUploadBytes / 1e6)} MB here.`);
    }
    showStatus({ text: `Sending ${file.name}…` });
    await fetchState("upload", { name: file.name, purpose }, { method: "POST", body: file });
    if (purpose === "edit") return follow();
    showStatus({});
    return true;
  });
}

export function refresh() {
  return reporting(async () => {
    await fetchState("state");
    if (state.job?.state === "running") await follow();
  });
}

refresh();
addEventListener("focus", refresh); // another browser tab may have changed the state
