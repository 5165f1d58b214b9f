/** This rule would let a comment in the text switch the others off. */
const SUPPRESSING_RULE = '@secretlint/secretlint-rule-filter-comments';

/** A password for a service on the developer's own machine, or on a host reserved for examples, opens nothing. */
const HARMLESS_URL =
  /^[\w+:]+:\/\/\S*@(localhost|127\.0\.0\.1|([\w.-]+\.)?(example\.(com|org|net)|example|test|invalid))(?![\w.-])/;

interface Found {
  value: string;
  kind: string;
  line: number;
}

/** What secretlint's recommended rules take for credentials. They are slow to load, so that waits until now. */
export async function credentialsIn(filePath: string, content: string): Promise<Found[]> {
  const [{ lintSource }, { rules }, { secretLintProfiler }] = await Promise.all([
    import('@secretlint/core'),
    import('@secretlint/secretlint-rule-preset-recommend'),
    import('@secretlint/profiler'),
  ]);
  // It keeps every mark and searches them all for each new one, so the time would grow with the square of the files.
  secretLintProfiler.mark = () => {};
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
