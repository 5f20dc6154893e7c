// Reads and writes one place in a plan. A path is a list of keys, such as ["market", "fee"].
// Assets' names are keys too, so only own properties count: an asset may be called "__proto__".

export const isObject = (value) =>
  typeof value === "object" && value !== null && !Array.isArray(value);

export const pointerOf = (path) =>
  path.map((key) => `/${String(key).replaceAll("~", "~0").replaceAll("/", "~1")}`).join("");

export function valueAt(root, path) {
  return path.reduce(
    (at, key) => (at != null && Object.hasOwn(at, key) ? at[key] : undefined),
    root,
  );
}

/** `undefined` removes the value, and any object that this leaves empty. */
export function setValue(root, [key, ...rest], value) {
  if (rest.length) {
    const child = valueAt(root, [key]) ?? {};
    setValue(child, rest, value);
    value = Array.isArray(root) || Object.keys(child).length ? child : undefined;
  }
  if (value === undefined) delete root[key];
  else
    Object.defineProperty(root, key, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
}
