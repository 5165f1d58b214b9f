import { bullets } from '../text/clip.ts';
import { redactor } from '../text/redact.ts';
import type { Gate } from './gate.ts';

/** This rule would let a comment in the change switch the others off. */
const SUPPRESSING_RULE = '@secretlint/secretlint-rule-filter-comments';

/** A password for a service on the developer's own machine, or on a host reserved for examples, opens nothing. */
const HARMLESS_URL =
  /^[\w+:]+:\/\/\S*@(localhost|127\.0\.0\.1|([\w.-]+\.)?(example\.(com|org|net)|example|test|invalid))(?![\w.-])/;

interface Found {
  value: string;
  kind: string;
  line: number;
}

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
      const fresh = (await credentialsIn(path, text)).filter(({ value }) => !before.some((old) => old.includes(value)));
      added.push(...fresh.map(({ kind, line }) => `${path}:${line} (${kind})`));
      if (redact(text) !== text && before.every((old) => redact(old) === old))
        added.push(`${path} (a key of this run)`);
    }
    added.push(...(await credentialsIn('message.txt', message)).map(({ kind }) => `your title or summary (${kind})`));
    if (added.length === 0) return undefined;
    return `These look like credentials. Remove them: read a real one from the environment, and have a test build a fake one when it runs.\n${bullets(added)}`;
  },
};

async function credentialsIn(filePath: string, content: string): Promise<Found[]> {
  const [{ lintSource }, { rules }] = await Promise.all([
    import('@secretlint/core'),
    import('@secretlint/secretlint-rule-preset-recommend'),
  ]);
  const active = rules
    .filter(({ meta }) => meta.id !== SUPPRESSING_RULE)
    .map((rule) => ({ id: rule.meta.id, rule, options: { enableIDScanRule: true } }));
  const { messages } = await lintSource({
    source: { content, filePath, ext: /\.[^./]*$/.exec(filePath)?.[0], contentType: 'text' },
    options: { config: { rules: active }, maskSecrets: true, noPhysicFilePath: true },
  });
  return messages
    .filter(({ range }) => !HARMLESS_URL.test(content.slice(...range)))
    .map(({ range, ruleId, loc }) => ({
      value: content.slice(...range),
      kind: ruleId.replace('@secretlint/secretlint-rule-', ''),
      line: loc.start.line,
    }));
}
