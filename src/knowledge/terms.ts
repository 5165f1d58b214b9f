const STOP_WORDS = new Set(
  `a about after all also an and any are as at be been but by can could did do does for from get got had has have how i
  if in into is it its me my no not now of on one only or our should so some than that the their them then there these
  they this to up us was we were what when which while who why will with would you your`.split(
    /\s+/,
  ),
);
const ACCENT = /(?<=\p{sc=Latin})\p{M}+/gu;
/** Scripts that put no space between words. */
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}ー]+/gu;

/** Words in lower case, with identifiers split, and accents and plain endings taken off. */
export function termsIn(text: string): string[] {
  const words = text
    .normalize('NFD')
    .replace(ACCENT, '')
    .normalize('NFC')
    .replace(UNSPACED, (run) => ` ${bigramsIn(run).join(' ')} `)
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .match(/[\p{L}\p{M}\d]+/gu);
  return (words ?? []).filter((word) => !STOP_WORDS.has(word)).map(stem);
}

/** Character bigrams, which stand in for words in scripts without spaces. */
function bigramsIn(run: string): string[] {
  const characters = [...run];
  return characters.length < 2
    ? characters
    : characters.slice(1).map((second, at) => `${characters[at]}${second}`);
}

const stem = (word: string): string =>
  word.length <= 3
    ? word
    : word
        .replace(/ies$/, 'y')
        .replace(/(?<=.{3})(ing|ed|(?<!s)s)$/, '')
        .replace(/(?<=.{3})e$/, '');
