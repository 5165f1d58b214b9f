import { languageOf } from './languages.ts';

/**
 * A generic call signature on its own line, with no semicolon before it. The grammar reads it as a
 * comparison.
 */
const UNSEPARATED =
  /[ \t]<(?=[A-Za-z\n])(?<=[\w>\])}"'](?<!=>)(?:\s*\/\*(?:[^*]|\*(?!\/))*\*\/)?\s*\n[ \t]*[ \t]<)/g;
const VARIANCE = /\b(?:in out|in|out) (?=[A-Z_])(?<=[<,]\s*(?:in out|in|out) )/g;
/** Ordinary names in C that the C++ grammar, which also parses C, takes for keywords. */
const CPP_KEYWORDS =
  /\b(?:catch|class|concept|delete|explicit|friend|mutable|namespace|new|operator|private|protected|public|requires|template|throw|try|typename|using|virtual)\b/g;
/** The macro in `class API Name {`, and those of Qt. */
const CLASS_MACROS =
  /\b[A-Z][A-Z\d_]+(?= +(?!final\b)\w+\s*(?:final\s*)?(?::[^:]|\{))(?<=\b(?:class|struct) +\w+)|\bQ_(?:OBJECT|GADGET)\b|(?<=\b(?:public|protected|private) )(?:slots|Q_SLOTS)\b|\b(?:signals|Q_SIGNALS):(?!:)/g;

const blank = (words: string): string => ' '.repeat(words.length);

/**
 * Rewrites constructs that the grammar cannot parse, since one such line can hide all the
 * definitions after it. Offsets do not change.
 */
export function applyGrammarWorkarounds(file: string, source: string): string {
  const grammar = languageOf(file)?.grammar;
  if (grammar === 'typescript') return source.replace(UNSEPARATED, ';<').replace(VARIANCE, blank);
  if (file.endsWith('.c')) return source.replace(CPP_KEYWORDS, (word) => `_${word.slice(1)}`);
  return grammar === 'cpp' ? source.replace(CLASS_MACROS, blank) : source;
}
