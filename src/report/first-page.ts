// Decides what of `pr.md` shows before its folded parts, for a reviewer who has two minutes.
import { folded, list } from './markdown.ts';

const MAX_WORDS = 470;
const LIST_CHARS = 18_000;
const HEADING_WORDS = 4;

export const IN_FULL = "`report.html`, in the run's folder";

const wordsIn = (text: string): number =>
  text.replace(/<details>[\s\S]*?<\/details>/g, '').match(/\S+/g)?.length ?? 0;

/** A budget of words, spent in the order of the calls. What does not fit is folded. */
export class FirstPage {
  /** For the end of the page. */
  readonly folds: string[] = [];
  #wordsLeft: number;

  constructor(...alwaysShown: string[]) {
    this.#wordsLeft = MAX_WORDS - wordsIn(alwaysShown.join(' '));
  }

  /** Takes a text's words from the budget. If they do not fit, takes none and gives false. */
  reserve(text: string): boolean {
    const words = wordsIn(text) + HEADING_WORDS;
    if (words > this.#wordsLeft) return false;
    this.#wordsLeft -= words;
    return true;
  }

  /** Lists as many items as fit, and at least `least`, and folds the rest. The `noun` is plural. */
  listOrFold(noun: string, items: string[], least = 0): string {
    const count = items.findIndex((item, at) => !this.reserve(item) && at >= least);
    if (count < 0) return boundedList(items);
    const label = `${items.length - count} ${count > 0 ? 'more' : 'in all'}`;
    this.fold(`${noun}: ${label}`, items.slice(count));
    return boundedList([...items.slice(0, count), `${label}, folded below.`]);
  }

  fold(label: string, items: string[]): void {
    this.folds.push(folded(label, boundedList(items)));
  }
}

/** A list that a long run cannot grow until it crowds out the other parts. */
export function boundedList(items: string[]): string {
  let chars = 0;
  const shown = items.filter((item) => {
    chars += item.length;
    return chars <= LIST_CHARS;
  });
  const more = items.length - shown.length;
  return list(more > 0 ? [...shown, `And ${more} more, in ${IN_FULL}.`] : shown);
}
