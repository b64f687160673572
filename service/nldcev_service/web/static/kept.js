// What survives a reload. It stays in this browser, and never holds the API key.

const place = (name) => `nldcev:${location.pathname}:${name}`;

export function recall(name) {
  try {
    return JSON.parse(localStorage.getItem(place(name)));
  } catch {
    return null;
  }
}

// Stores a value, and returns false if storage is full or forbidden.
// The old value is removed first, so that a reload never shows a stale one.
export function keep(name, value) {
  try {
    localStorage.removeItem(place(name));
    localStorage.setItem(place(name), JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}
