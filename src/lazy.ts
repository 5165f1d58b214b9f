/** A function that calls `create` the first time, and gives the same value ever after. */
export function lazy<Value extends object>(create: () => Value): () => Value {
  let value: Value | undefined;
  return () => {
    value ??= create();
    return value;
  };
}

/** Like `lazy`, with one value for each key. Pass a `WeakMap` if keys should not be kept alive. */
export function memoize<Key, Value extends object>(
  create: (key: Key) => Value,
  values: { get(key: Key): Value | undefined; set(key: Key, value: Value): unknown } = new Map(),
): (key: Key) => Value {
  return (key) => {
    const value = values.get(key) ?? create(key);
    values.set(key, value);
    return value;
  };
}
