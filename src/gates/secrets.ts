import { bullets } from '../text/clip.ts';
import { credentialsIn } from '../text/credentials.ts';
import { redactor } from '../text/redact.ts';
import type { Gate } from './gate.ts';

const KEY_BLOCK = /-----BEGIN ([A-Z0-9 ]*PRIVATE KEY(?: BLOCK)?)-----[\s\S]{60,10000}?-----END \1-----/g;
/** A full line of base64 that is no row of placeholders. */
const KEY_MATERIAL = /(?=[\w+/]{0,59}[a-z])(?=[\w+/]{0,59}[A-Z])(?=[\w+/]{0,59}\d)[A-Za-z\d+/]{60}/;

export const secrets: Gate = {
  name: 'secrets',
  async judge({ change, message, secrets: own }) {
    const redact = redactor(own);
    const before = change.files.map((file) => file.before?.text ?? '');
    const added: string[] = [];
    for (const { path, after } of change.files) {
      const text = after?.text ?? '';
      if (text === '') continue;
      // One that was already in a changed file has at most moved.
      const found = [...(await credentialsIn(path, text)), ...privateKeysIn(text)];
      const fresh = found.filter(({ value }) => !before.some((old) => old.includes(value)));
      added.push(...new Set(fresh.map(({ kind, line }) => `${path}:${line} (${kind})`)));
      if (redact(text) !== text && before.every((old) => redact(old) === old))
        added.push(`${path} (a key of this run)`);
    }
    added.push(...(await credentialsIn('message.txt', message)).map(({ kind }) => `your title or summary (${kind})`));
    if (added.length === 0) return undefined;
    return `These look like credentials. Remove them: read a real one from the environment, and have a test build a fake one when it runs.\n${bullets(added)}`;
  },
};

/** secretlint passes over the short keys of elliptic curves. */
const privateKeysIn = (text: string) =>
  [...text.matchAll(KEY_BLOCK)]
    .filter(([value]) => KEY_MATERIAL.test(value))
    .map(({ 0: value, index }) => ({ value, kind: 'privatekey', line: text.slice(0, index).split('\n').length }));
