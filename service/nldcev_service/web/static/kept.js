// What survives a reload. It stays in this browser, and never holds the API key.

const place = (name) => `nldcev:${location.pathname}:${name}`;

export function recall(name) {
  try {
    return JSON.parse(localStorage.getItem(place(name)));
  } catch {
    return null;
  }
}

// False where storage is full or forbidden. What was there goes, so that a reload shows nothing older.
export function keep(name, value) {
  try {
    localStorage.removeItem(place(name));
    localStorage.setItem(place(name), JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}
