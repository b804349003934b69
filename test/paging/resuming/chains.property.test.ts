// Random chains, three levels deep, are stopped, failed, aborted and killed while their trees change.
import { listAcross, paginate } from "aws-lazy-page";
import { scanObjects } from "aws-lazy-page/s3";
import { range } from "../../seq/helpers.js";
import { seededRandom, type Random } from "./changing-service.js";
import { ALL_RUNS, CLEAN_RUNS, runToEnd } from "./runs.js";

const SEEDS = range(Number(process.env.CHAIN_RUNS ?? 40)).map((index) => index * 7919 + 1);
const DEPTH = 3;

interface Node {
  readonly order: number;
  readonly parent?: Node;
  children: Node[];
  revision: number;
  isDeleted?: boolean;
}

class Tree {
  readonly nodes = new Map<number, Node>();
  readonly root: Node;
  failures = 0;
  changes = 0;

  constructor(readonly random: Random) {
    this.root = this.#grow(undefined, 0);
  }

  leaves(node = this.root, depth = 0): Node[] {
    return depth === DEPTH ? [node] : node.children.flatMap((child) => this.leaves(child, depth + 1));
  }

  change(): void {
    let [node, depth] = [this.root, 0];
    for (let steps = this.random(DEPTH); steps > 0 && node.children.length > 0; steps--, depth++) {
      node = node.children[this.random(node.children.length)];
    }
    const child = node.children[this.random(node.children.length)];
    const what = this.random(3);
    if (what === 0 || !child) node.children = [...node.children, this.#grow(node, depth + 1)].sort(byOrder);
    else if (what === 1) child.revision++;
    else {
      child.isDeleted = true;
      node.children = node.children.filter((other) => other !== child);
    }
  }

  async childrenOf(node: Node): Promise<Node[]> {
    for (let turns = this.random(8); turns > 0; turns--) await null;
    if (this.random(100) < this.changes) this.change();
    if (node.isDeleted) throw Object.assign(new Error("Gone"), { name: "ResourceNotFoundException" });
    return node.children;
  }

  list(node: Node, pageSize: number, options: object): any {
    const load = async (after = 0) => {
      const remaining = (await this.childrenOf(node)).filter(({ order }) => order > after);
      if (this.random(100) < this.failures) throw Object.assign(new Error("Slow down"), { name: "SlowDown" });
      const page = remaining.slice(0, pageSize);
      return { items: page.map(toItem), next: remaining.length > pageSize ? page.at(-1)!.order : undefined };
    };
    return paginate<any, number>(load, { id: `children of ${node.order}`, ...options });
  }

  #grow(parent: Node | undefined, depth: number): Node {
    const node: Node = { order: 1 + this.random(1e9), parent, children: [], revision: 0 };
    this.nodes.set(node.order, node);
    const count = depth === DEPTH ? 0 : this.random(depth === 0 ? 9 : 5);
    node.children = range(count)
      .map(() => this.#grow(node, depth + 1))
      .sort(byOrder);
    return node;
  }
}

const byOrder = (a, b) => a.order - b.order;
const toItem = ({ order, revision }: Node) => ({ order, revision });
const isKept = ({ order }) => order % 5 !== 0;
const shuffled = <T>(items: T[], random: Random) =>
  items
    .map((item) => ({ item, order: random(1000) }))
    .sort(byOrder)
    .map(({ item }) => item);

function emptyIfGone(error) {
  if ((error.cause ?? error).name !== "ResourceNotFoundException") throw error;
  return [];
}

/** A job has the same operators in every run, and other settings for them. */
function chainOn(tree: Tree, seed: number, { hasKeys, top, formsSameBatches }: any) {
  const { random } = tree;
  const pick = seededRandom(seed + 1);
  const levels = range(DEPTH).map(() => ({
    kind: ["listing", "listing", "across", "merged", "array"][pick(5)],
    pageSize: 1 + pick(4),
    steps: range(pick(3)).map(() => ["filter", "map", "batch"][pick(3)]),
    batchSize: 1 + pick(3),
    nests: pick(2) === 0,
  }));
  const pace = () => ({ concurrency: 1 + random(4), ordered: random(2) === 0 });
  const keyOf = hasKeys ? ({ order }) => order : undefined;

  function listChildren(node: Node, depth: number, options: object) {
    const { kind, pageSize } = levels[depth];
    if (depth === 0 && top) return top(options);
    if (kind !== "across" && kind !== "merged") return tree.list(node, pageSize, { keyOf, ...options });
    const half = (parity: number) => tree.list(node, pageSize, { keyOf }).filter(({ order }) => order % 2 === parity);
    const settings = kind === "merged" ? { compare: byOrder } : pace();
    return listAcross(shuffled([0, 1], random), half, { ...settings, ...options }).map(({ item }: any) => item);
  }

  async function slowCopy(item) {
    for (let turns = random(12); turns > 0; turns--) await null;
    return { ...item };
  }

  function withSteps(listing, depth: number) {
    const { steps, batchSize, kind, nests } = levels[depth];
    const comesInOrder = ["listing", "merged"].includes(kind) && (depth === 0 ? !top : nests);
    return steps.reduce((chain, step, index) => {
      // Items that come in another order form other batches, and the work on a half-done one then repeats.
      const isSameBatch = comesInOrder && steps.slice(0, index).every((earlier) => earlier === "filter");
      if (step === "batch" && formsSameBatches && !isSameBatch) return chain;
      if (step === "filter") return chain.filter(isKept);
      if (step === "map") return chain.map(slowCopy, pace());
      return chain.batch(batchSize).flatMap((items) => shuffled(items, random), pace());
    }, listing);
  }

  const nodeOf = ({ order }) => tree.nodes.get(order)!;
  const isArray = (depth: number) => depth > 0 && levels[depth].kind === "array";

  /** Goes on from the items of one level, either inside the callback or after it. */
  function descend(listing, depth: number) {
    const chain = withSteps(listing, depth);
    const next = depth + 1;
    if (next === DEPTH) return chain;
    const describe = (item) =>
      tree.childrenOf(nodeOf(item)).then((all) => shuffled(all.map(toItem), random), emptyIfGone);
    if (isArray(next)) return descend(chain.flatMap(describe, pace()), next);

    const open = (item) => listChildren(nodeOf(item), next, {});
    if (levels[next].nests) return chain.flatMap((item) => descend(open(item), next).catch(emptyIfGone), pace());
    return descend(
      chain.flatMap((item) => open(item).catch(emptyIfGone), pace()),
      next,
    );
  }

  const isWanted = (node: Node, depth = DEPTH - 1) =>
    depth < 0 || ((isKept(node) || !levels[depth].steps.includes("filter")) && isWanted(node.parent!, depth - 1));
  return {
    list: (options) => descend(listChildren(tree.root, 0, options), 0),
    wanted: () => tree.leaves().filter((leaf) => isWanted(leaf)),
  };
}

/** The tree's top level as a bucket, so that a scan gives it in another order each time. */
function scanOf(tree: Tree) {
  const keyOf = ({ order }) => String(order).padStart(10, "0");
  async function send({ input }) {
    const after = input.ContinuationToken ?? input.StartAfter ?? "";
    const keys = (await tree.childrenOf(tree.root)).map(keyOf);
    const remaining = keys.filter((key) => key > after && key.startsWith(input.Prefix ?? ""));
    const page = remaining.slice(0, input.MaxKeys);
    const IsTruncated = remaining.length > page.length;
    return { Contents: page.map((Key) => ({ Key })), IsTruncated, NextContinuationToken: page.at(-1) };
  }
  return (options) =>
    scanObjects({ send } as any, { Bucket: "tree" }, { ...options, pageSize: 2, hedge: false }).map(({ Key }) => ({
      order: Number(Key),
    }));
}

function setUp(seed: number, formsSameBatches = true) {
  const tree = new Tree(seededRandom(seed));
  const { list, wanted } = chainOn(tree, seed, {
    hasKeys: seed % 2 === 0,
    top: seed % 5 ? undefined : scanOf(tree),
    formsSameBatches,
  });
  const worked: number[] = [];
  function work(item) {
    worked.push(item.order);
    delete item.order;
  }
  return { tree, wanted, worked, job: { list, work, random: tree.random } };
}

test("nothing that was there throughout is missed, and every loop of runs ends", async () => {
  let stalledJobs = 0;
  for (const seed of SEEDS) {
    const { tree, wanted, worked, job } = setUp(seed, false);
    const initial = wanted();
    Object.assign(tree, { failures: 4, changes: 4 });
    const noProgressCount = await runToEnd(job, ALL_RUNS, () => tree.random(2) && tree.change());
    const missed = wanted().filter((leaf) => initial.includes(leaf) && !worked.includes(leaf.order));
    expect([seed, missed.map(({ order }) => order)]).toEqual([seed, []]);
    if (noProgressCount > 0) stalledJobs++;
  }
  expect(stalledJobs).toBeLessThan(SEEDS.length / 10);
});

test("after clean stops on unchanged data nothing repeats, and no run gets no-progress", async () => {
  let total = 0;
  for (const seed of SEEDS) {
    const { wanted, worked, job } = setUp(seed);
    const noProgressCount = await runToEnd(job, CLEAN_RUNS);
    const orders = wanted().map(({ order }) => order);
    expect([seed, noProgressCount, worked.sort()]).toEqual([seed, 0, orders.sort()]);
    total += worked.length;
  }
  expect(total).toBeGreaterThan(SEEDS.length * 5);
});

test("batches that form differently in each run are finished too, and no run gets no-progress", async () => {
  for (const seed of SEEDS) {
    const { wanted, worked, job } = setUp(seed, false);
    const noProgressCount = await runToEnd(job, CLEAN_RUNS);
    const orders = wanted().map(({ order }) => order);
    expect([seed, noProgressCount, [...new Set(worked)].sort()]).toEqual([seed, 0, orders.sort()]);
  }
});

test("for await gives the rest after any cursor", async () => {
  for (const seed of SEEDS) {
    const { wanted, job } = setUp(seed);
    const { items, cursor } = await job.list({}).takePage(1 + (seed % 7));
    const rest = cursor ? await job.list({ cursor }).toArray() : [];
    const orders = (some) => some.map(({ order }) => order).sort();
    expect([seed, orders([...items, ...rest])]).toEqual([seed, orders(wanted())]);
  }
});
