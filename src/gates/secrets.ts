import { bullets } from '../text/clip.ts';
import { credentialsIn } from '../text/credentials.ts';
import { redactor } from '../text/redact.ts';
import { type Gate, pass, reject } from './gate.ts';

export const secrets: Gate = {
  name: 'secrets',
  async inspect({ change, message, secrets: own }) {
    const before = change.files.map((file) => file.before?.text ?? '');
    // A credential that was already in one of the changed files has only moved, so it passes.
    const isNew = (value: string) => !before.some((old) => old.includes(value));
    const redact = redactor(own.filter(isNew));
    const added: string[] = [];
    for (const { path, after } of change.files) {
      const text = after?.text ?? '';
      if (text === '') continue;
      const fresh = (await credentialsIn(path, text)).filter(({ value }) => isNew(value));
      added.push(...fresh.map(({ kind, line }) => `${path}:${line} (${kind})`));
      if (redact(text) !== text) added.push(`${path} (a key of this run)`);
    }
    added.push(
      ...(await credentialsIn('message.txt', message)).map(
        ({ kind }) => `your title or summary (${kind})`,
      ),
    );
    if (added.length === 0) return pass();
    return reject(
      `These look like credentials. Remove them: read a real one from the environment, and have a test build a fake one when it runs.\n${bullets(added)}`,
    );
  },
};
