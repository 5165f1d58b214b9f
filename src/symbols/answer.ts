import path from 'node:path';
import { tidyPath } from '../text/globs.ts';
import type { CodeIndex } from './code-index.ts';
import { describeDefinitions, describeMiss } from './definitions.ts';
import type { Kind } from './kinds.ts';
import { languageOf } from './languages.ts';
import { definitionsOf, wantedBy } from './lookup.ts';
import { mapOf } from './map.ts';
import { outlineOf } from './outline.ts';
import { describeReferences, referencesTo } from './references.ts';

export interface Question {
  kind: Kind;
  query: string;
  /** The size of a map. */
  tokens?: number;
  signal?: AbortSignal;
}

export interface Answer {
  text: string;
  found: boolean;
}

/** Answers from the files as they are at this moment. */
export async function answer(index: CodeIndex, question: Question): Promise<Answer> {
  const { kind, tokens, signal } = question;
  const query = question.query.trim();
  if (kind === 'outline') return outline(index, query, signal);
  const files = await index.files(signal);
  if (kind === 'map') return hit(mapOf(files, query, tokens));

  const wanted = wantedBy(query);
  if (!/^\S+$/.test(wanted.name)) return miss('Give one name, such as total, Basket.total or src/basket.js#total.');
  if (kind === 'definition') {
    const found = definitionsOf(files, wanted);
    if (found.length > 0) return hit(describeDefinitions(found));
    return files.some((file) => file.path === tidyPath(query))
      ? outline(index, query, signal)
      : miss(describeMiss(files, wanted));
  }
  const uses = referencesTo(files, wanted);
  const kept =
    kind === 'callers' ? uses.filter(({ caller }) => caller) : uses.map(({ path, line }) => ({ path, line }));
  if (kept.length > 0) return hit(describeReferences(index, kept));
  return miss(
    uses.length > 0
      ? `No call of ${wanted.name}, but it has references.`
      : `No ${kind} of ${wanted.name} in indexed code.`,
  );
}

async function outline(index: CodeIndex, query: string, signal?: AbortSignal): Promise<Answer> {
  const { dir } = index.tree;
  const wanted = path.relative(dir, path.resolve(dir, query));
  if (!languageOf(wanted)) return miss(`${query} is not a file in a language that the index knows. Use read or files.`);
  const [file] = await index.files(signal, (each) => each === wanted);
  if (!file)
    return miss(`${query} is not indexed: it is missing, ignored, generated, vendored or a link. Use read or files.`);
  return file.definitions.length > 0 ? hit(outlineOf(file.definitions)) : miss(`${query} defines nothing. Use read.`);
}

const hit = (text: string): Answer => ({ text, found: true });
const miss = (text: string): Answer => ({ text, found: false });
