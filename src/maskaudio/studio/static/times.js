// Times as the player shows them, such as 1:23.456.

export function formatTime(seconds, digits = 3) {
  const ticks = Math.round(seconds * 10 ** digits);
  const whole = Math.floor(ticks / 10 ** digits);
  const two = (number) => String(number).padStart(2, "0");
  const hours = Math.floor(whole / 3600);
  const minutes = Math.floor(whole / 60) % 60;
  const fraction = digits ? `.${String(ticks % 10 ** digits).padStart(digits, "0")}` : "";
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}${fraction}`;
}

/** Seconds from `83.5`, `1:23.5` or `0:01:23,5`. NaN for anything else. */
export function parseTime(text) {
  const plain = text.normalize("NFKC").trim().replace(",", ".").replace(/\s*s$/, "");
  if (!/^(\d+:){0,2}(\d+\.?\d*|\.\d+)$/.test(plain)) return NaN;
  return plain.split(":").reduce((seconds, part) => 60 * seconds + Number(part), 0);
}
