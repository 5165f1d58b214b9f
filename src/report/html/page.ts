import { readFileSync } from 'node:fs';
import { assetPath } from '../../assets.ts';
import { slug } from '../../text/slug.ts';
import { type Content, html, Markup } from './markup.ts';

/** A heading and what goes under it. One with nothing under it is left out. */
export type Part = [heading: string, body: Content];

/**
 * A self-contained page. It runs no script and loads nothing, which its Content Security Policy
 * enforces.
 */
export function page(title: string, header: Content, parts: Part[]): string {
  const shown = parts.filter(([, body]) => html`${body}`.text !== '');
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title>
<style>${new Markup(readFileSync(assetPath('assets/report.css'), 'utf8'))}</style>
</head>
<body>
<header>${header}</header>
<nav aria-label="Sections">${shown.map(([heading]) => html`<a href="#${slug(heading)}">${heading}</a>`)}</nav>
<main>
${shown.map(([heading, body]) => html`<section id="${slug(heading)}"><h2>${heading}</h2>${body}</section>\n`)}
</main>
</body>
</html>
`.text;
}

export const facts = (entries: [name: string, value: Content][]): Markup =>
  html`<dl class="facts">${entries.map(([name, value]) => html`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>`;
