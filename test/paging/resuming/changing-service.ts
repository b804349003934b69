import { lazyPage } from "aws-lazy-page";

export class ListCommand {
  constructor(readonly input: any) {}
}

export type Random = (below: number) => number;

export function seededRandom(seed: number): Random {
  let state = seed;
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}

export interface Row {
  /** Where the row stands in the service's order, and what the tests know it by. */
  readonly order: number;
  readonly name: string;
  readonly list: 0 | 1;
  revision: number;
}

const rowOfItem = new WeakMap<object, Row>();
export const rowOf = (item): Row => rowOfItem.get(item)!;

let signatures = 0;

/** What items look like, and what the definition says of them. */
export const KINDS = {
  "unique names": { toItem: (row) => ({ Id: `id-${row.order}`, Revision: row.revision }) },
  "repeated names": { toItem: (row) => ({ Name: row.name, Value: row.order, Revision: row.revision }) },
  "no names": { toItem: (row) => ({ values: new Set([row.order]), at: new Date(row.revision) }) },
  "signed URLs": {
    toItem: (row) => ({
      Name: row.name,
      Arn: `arn:${row.order}`,
      Url: `https://a.test/?X-Amz-Signature=${signatures++}`,
    }),
  },
  keyOf: {
    toItem: (row) => ({ Name: row.name, order: row.order, Url: `?sig=${signatures++}` }),
    definition: { keyOf: (item) => item.order },
  },
  markerOf: {
    toItem: (row) => ({ Name: row.name, order: row.order, Url: `?sig=${signatures++}` }),
    definition: { markerOf: (item) => String(item.order) },
    hasOneList: true,
  },
} as Record<string, { toItem: (row: Row) => object; definition?: object; hasOneList?: boolean }>;

/** A service that keeps its order, and whose marker holds, while its rows come, change and go. */
export class ChangingService {
  rows: Row[] = [];
  /** The share of requests, in percent, that fail, and that find the rows changed. */
  failures = 0;
  changes = 0;
  requests = 0;
  pageSize: number;
  readonly #listCount: number;

  constructor(
    readonly kind: (typeof KINDS)[string],
    readonly random: Random,
  ) {
    this.pageSize = 3 + random(8);
    this.#listCount = kind.hasOneList ? 1 : 1 + random(2);
    for (let count = random(30); count > 0; count--) this.#add();
  }

  change(): void {
    for (let count = this.random(4); count > 0; count--) {
      const index = this.random(this.rows.length);
      const what = this.random(3);
      if (what === 0 || this.rows.length === 0) this.#add();
      else if (what === 1) this.rows.splice(index, 1);
      else this.rows[index].revision++;
    }
  }

  remove(row: Row): void {
    this.rows = this.rows.filter((other) => other !== row);
  }

  list(options = {}) {
    const results = this.#listCount === 1 ? "First" : ["First", "Second"];
    const definition = { op: ListCommand, results, marker: "NextToken", ...this.kind.definition };
    return (lazyPage as any)(definition)({ send: this.send }, {}, options);
  }

  #add(): void {
    const order = 1 + this.random(1e9);
    this.rows.push({ order, name: "abc"[this.random(3)], list: this.random(this.#listCount) as 0 | 1, revision: 0 });
    this.rows.sort((a, b) => a.order - b.order);
  }

  readonly send = async ({ input }) => {
    this.requests++;
    for (let turns = this.random(5); turns > 0; turns--) await null;
    if (this.random(100) < this.failures) throw Object.assign(new Error("Slow down"), { name: "ThrottlingException" });
    if (this.random(100) < this.changes) this.change();

    const remaining = this.rows.filter((row) => row.order > Number(input.NextToken ?? 0));
    const page = remaining.slice(0, this.pageSize);
    const itemsOf = (list) => page.filter((row) => row.list === list).map((row) => this.#toItem(row));
    const NextToken = remaining.length > page.length ? String(page.at(-1)!.order) : undefined;
    return { First: itemsOf(0), Second: itemsOf(1), NextToken };
  };

  #toItem(row: Row): object {
    const item = this.kind.toItem(row);
    rowOfItem.set(item, row);
    return item;
  }
}
