const COMMA = Buffer.from(',');
const encoded = new WeakMap<object, Buffer>();

/**
 * The options with which an SDK sends `request` as ready bytes. Left to itself it would serialise the whole history in
 * every turn, and turns would slow as that grows. Here each entry of the history is serialised once, so none may change.
 */
export function preEncoded<Field extends string>(
  request: Record<NoInfer<Field>, object[]>,
  historyField: Field,
) {
  const { [historyField]: history, ...rest } = request;
  const opening = JSON.stringify({ ...rest, [historyField]: [] }).slice(0, -']}'.length);
  const parts: Buffer[] = [Buffer.from(opening)];
  for (const entry of history) {
    if (parts.length > 1) parts.push(COMMA);
    parts.push(bytesOf(entry));
  }
  parts.push(Buffer.from(']}'));
  return { body: Buffer.concat(parts), headers: { 'content-type': 'application/json' } };
}

function bytesOf(entry: object): Buffer {
  const bytes = encoded.get(entry) ?? Buffer.from(JSON.stringify(entry));
  encoded.set(entry, bytes);
  return bytes;
}
