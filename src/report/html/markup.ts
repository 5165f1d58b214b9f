/** HTML that the harness wrote itself. Anything else that is put into a page is escaped. */
export class Markup {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

export type Content = Markup | string | number | false | undefined | Content[];

export const html = (parts: TemplateStringsArray, ...values: Content[]): Markup =>
  new Markup(parts.reduce((page, part, at) => page + rendered(values[at - 1]) + part));

function rendered(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(rendered).join('');
  if (content === false || content === undefined) return '';
  // Bidirectional control characters could make a diff look like different code, so show them.
  return String(content)
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(
      /[\u202a-\u202e\u2066-\u2069]/g,
      (character) => `[U+${character.charCodeAt(0).toString(16)}]`,
    );
}

/** Prose whose `code spans` are set as code. */
export const prose = (text: string): Content =>
  text
    .split(/`([^`\n]+)`/)
    .map((piece, at) => (at % 2 === 1 ? html`<code>${piece}</code>` : piece));

/** Preformatted text. It is focusable, so that a keyboard can scroll it. */
export const output = (text: string): Markup => html`<pre tabindex="0">${text.trimEnd()}</pre>`;

export const badge = (label: string, tone = label): Markup =>
  html`<span class="badge ${tone}">${label}</span>`;

export const fold = (summary: Content, body: Content, isOpen = false): Markup =>
  html`<details${isOpen && html` open`}><summary>${summary}</summary><div class="folded">${body}</div></details>`;

export const bulleted = (items: Content[]): Content =>
  items.length > 0 && html`<ul>${items.map((item) => html`<li>${item}</li>`)}</ul>`;
