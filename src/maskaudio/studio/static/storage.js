// What the browser keeps across reloads. Where it refuses storage, the studio works and forgets.

export function recall(key) {
  try {
    return JSON.parse(localStorage.getItem(`maskaudio.1.${key}`));
  } catch {
    return null;
  }
}

export function remember(key, value) {
  try {
    localStorage.setItem(`maskaudio.1.${key}`, JSON.stringify(value));
  } catch {
    // Nothing depends on it.
  }
}
