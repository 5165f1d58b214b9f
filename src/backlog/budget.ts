import { EventEmitter, once } from 'node:events';
import { RunStopped } from '../errors.ts';
import { addCharge, type Charge, dollarsOf, type Spend } from '../record/spend.ts';
import { dollars } from '../report/format.ts';

/** A ticket's expected cost is the median over this many earlier runs and this batch's own. */
const RECENT_COSTS = 20;
/** A started run that has already cost more than usual is expected to need this share more. */
const LEAST_SHARE_LEFT = 0.25;

/** One ticket's part in a batch's budget. */
export interface Allowance {
  /**
   * Waits until the budget can be expected to finish the ticket, and throws `RunStopped` if it never
   * will. `spentBefore` is what a started run has cost so far.
   */
  admit(spentBefore?: number): Promise<void>;
  charge(charge: Charge): void;
  /** `total` is what the run cost in all, if it ran to its end. */
  close(total?: number): void;
}

interface Reservation {
  isAdmitted: boolean;
  spent: number;
}

/**
 * A batch's budget. Money is set aside for each running ticket, so that it goes to finishing
 * some tickets and not to beginning all of them.
 */
export class BatchBudget {
  spend: Spend = [];
  readonly #budget: number;
  readonly #mostPerTicket: number;
  readonly #costs: number[];
  /** Tickets are admitted in the order in which they were opened. */
  readonly #open = new Set<Reservation>();
  readonly #changes = new EventEmitter().setMaxListeners(0);

  /** `costs` are those of earlier runs, newest first. Until one is known, a ticket is expected to take its limit. */
  constructor(budget: number | undefined, mostPerTicket: number, costs: number[]) {
    this.#budget = budget ?? Number.POSITIVE_INFINITY;
    this.#mostPerTicket = mostPerTicket;
    this.#costs = costs.slice(0, RECENT_COSTS);
  }

  check(): void {
    if (dollarsOf(this.spend) >= this.#budget)
      throw new RunStopped(
        'stopped',
        `The batch's budget of $${this.#budget} is spent. Run it again to go on.`,
      );
  }

  open(): Allowance {
    const reservation: Reservation = { isAdmitted: false, spent: 0 };
    this.#open.add(reservation);
    return {
      admit: (spentBefore) => this.#admit(reservation, spentBefore),
      charge: (charge) => {
        this.spend = addCharge(this.spend, charge);
        reservation.spent += charge.usd ?? 0;
      },
      close: (total) => {
        if (total !== undefined) this.#costs.unshift(total);
        this.#open.delete(reservation);
        this.#changes.emit('change');
      },
    };
  }

  async #admit(reservation: Reservation, spentBefore?: number): Promise<void> {
    reservation.spent = spentBefore ?? 0;
    while (Number.isFinite(this.#budget) && !this.#mayBegin(reservation, spentBefore !== undefined))
      await once(this.#changes, 'change');
    reservation.isAdmitted = true;
    this.#changes.emit('change');
  }

  #mayBegin(reservation: Reservation, isStarted: boolean): boolean {
    this.check();
    const open = [...this.#open];
    if (open.find(({ isAdmitted }) => !isAdmitted) !== reservation) return false;
    const running = open.filter(({ isAdmitted }) => isAdmitted);
    const left = this.#budget - dollarsOf(this.spend);
    const needed = [reservation, ...running].reduce(
      (sum, each) => sum + this.#stillNeededBy(each),
      0,
    );
    if (needed <= left) return true;
    if (running.length > 0) return false;
    // A resumed run keeps its progress. With no known cost, one run has to measure it.
    if (isStarted || this.#costs.length === 0) return true;
    const advice =
      needed > this.#budget ? 'Give a larger --budget.' : 'Run the batch again to go on.';
    throw new RunStopped(
      'stopped',
      `Not started: a ticket here costs about ${dollars(needed)}, and ${dollars(left)} of the batch's budget is left. ${advice}`,
    );
  }

  #stillNeededBy({ spent }: Reservation): number {
    const sorted = this.#costs.toSorted((a, b) => a - b);
    const usual = Math.min(sorted[Math.floor(sorted.length / 2)] ?? Infinity, this.#mostPerTicket);
    return Math.max(usual - spent, usual * LEAST_SHARE_LEFT);
  }
}
