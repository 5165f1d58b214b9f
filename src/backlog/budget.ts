import { RunStopped } from '../errors.ts';
import type { LoggedEvent } from '../record/events.ts';
import { addCharge, dollarsOf, type Spend } from '../record/spend.ts';

/** What a whole batch has spent, against its budget. */
export class BatchBudget {
  spend: Spend = [];
  readonly #budget: number;

  constructor(budget = Number.POSITIVE_INFINITY) {
    this.#budget = budget;
  }

  count(event: LoggedEvent): void {
    if (event.type === 'reply') this.spend = addCharge(this.spend, event);
  }

  check(): void {
    if (dollarsOf(this.spend) >= this.#budget)
      throw new RunStopped(
        'stopped',
        `The batch's budget of $${this.#budget} is spent. Run it again to go on.`,
      );
  }
}
