import { languageOf } from './languages.ts';

/** A generic call signature on a line of its own, with no semicolon before it. It is read as a comparison. */
const UNSEPARATED =
  /[ \t]<(?=[A-Za-z\n])(?<=[\w>\])}"'](?<!=>)(?:\s*\/\*(?:[^*]|\*(?!\/))*\*\/)?\s*\n[ \t]*[ \t]<)/g;
const VARIANCE = /\b(?:in out|in|out) (?=[A-Z_])(?<=[<,]\s*(?:in out|in|out) )/g;
/** Ordinary names in C, which the grammar that it shares with C++ takes for keywords. */
const CPP_KEYWORDS =
  /\b(?:catch|class|concept|delete|explicit|friend|mutable|namespace|new|operator|private|protected|public|requires|template|throw|try|typename|using|virtual)\b/g;
/** The macro in `class API Name {`, and those of Qt. */
const CLASS_MACROS =
  /\b[A-Z][A-Z\d_]+(?= +(?!final\b)\w+\s*(?:final\s*)?(?::[^:]|\{))(?<=\b(?:class|struct) +\w+)|\bQ_(?:OBJECT|GADGET)\b|(?<=\b(?:public|protected|private) )(?:slots|Q_SLOTS)\b|\b(?:signals|Q_SIGNALS):(?!:)/g;

const blank = (words: string): string => ' '.repeat(words.length);

/**
 * Source with what the grammar trips over put another way, since one such line can cost a file all the definitions
 * after it. Every offset stays as it was.
 */
export function applyGrammarWorkarounds(file: string, source: string): string {
  const grammar = languageOf(file)?.grammar;
  if (grammar === 'typescript') return source.replace(UNSEPARATED, ';<').replace(VARIANCE, blank);
  if (file.endsWith('.c')) return source.replace(CPP_KEYWORDS, (word) => `_${word.slice(1)}`);
  return grammar === 'cpp' ? source.replace(CLASS_MACROS, blank) : source;
}
