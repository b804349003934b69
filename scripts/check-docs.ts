// Compiles every TypeScript sample of the docs, each as a module of its own, and follows every relative link.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";
import { readPage, type Page } from "./markdown.js";

const root = fileURLToPath(new URL("..", import.meta.url));

/** The names that a sample may use without defining them, and the types that dynalite lacks. */
const GIVEN = `
/// <reference path="dev/servers/dynalite.d.ts" />
declare const s3: import("@aws-sdk/client-s3").S3Client;
declare const iam: import("@aws-sdk/client-iam").IAMClient;
declare const registry: import("aws-lazy-page/metrics").MetricRegistry;
declare const Bucket: string;
`;

/** The docs are also read in the installed package, where only these can be linked to. */
const { files: listed } = JSON.parse(readFileSync(join(root, "package.json"), "utf8")) as { files: string[] };
const shipped = [...listed, "README.md", "LICENSE", "package.json"];

function pagesIn(folder: string, { recursive = false } = {}): string[] {
  const names = readdirSync(folder, { recursive, encoding: "utf8" });
  return names.filter((name) => name.endsWith(".md")).map((name) => join(folder, name));
}

const place = (file: string, line: number): string => `${relative(root, file)}:${line}`;

function sampleProblems(pages: Map<string, Page>): string[] {
  // Blank lines ahead of a sample make the compiler's line numbers those of the page.
  const sources = new Map([[join(root, "given.d.ts"), GIVEN]]);
  for (const [file, { samples }] of pages) {
    for (const { line, text } of samples)
      sources.set(`${file}.${line}.ts`, `${"\n".repeat(line - 1)}${text}\nexport {};`);
  }

  const { config } = ts.readConfigFile(join(root, "tsconfig.json"), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  const host = ts.createCompilerHost(options);
  host.readFile = (file) => sources.get(file) ?? ts.sys.readFile(file);
  // Skipping declaration files would let a given name that no longer resolves pass as `any`.
  const program = ts.createProgram([...sources.keys()], { ...options, skipLibCheck: false }, host);

  return [...sources.keys()].flatMap((name) => {
    const source = program.getSourceFile(name)!;
    const diagnostics = [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)];
    return diagnostics.map(({ start = 0, messageText }) => {
      const { line } = source.getLineAndCharacterOfPosition(start);
      return `${place(name.replace(/\.\d+\.ts$/, ""), line + 1)}: ${ts.flattenDiagnosticMessageText(messageText, "\n  ")}`;
    });
  });
}

function linkProblems(file: string, { links }: Page): string[] {
  return links.flatMap(({ line, text }) => {
    if (/^([a-z][a-z\d+.-]*:|\/\/)/i.test(text)) return [];
    const [path = "", anchor] = text.split("#").map(decodeURIComponent);
    const target = path === "" ? file : join(path.startsWith("/") ? root : dirname(file), path);
    if (!existsSync(target)) return [`${place(file, line)}: there is no ${path}`];
    if (!shipped.includes(relative(root, target).split(sep)[0]!)) {
      return [`${place(file, line)}: the package does not ship ${path}`];
    }
    const lost = anchor && target.endsWith(".md") && !readPage(readFileSync(target, "utf8")).anchors.has(anchor);
    return lost ? [`${place(file, line)}: ${relative(root, target)} has no heading #${anchor}`] : [];
  });
}

const files = [...pagesIn(root), ...pagesIn(join(root, "docs"), { recursive: true })];
const pages = new Map(files.map((file) => [file, readPage(readFileSync(file, "utf8"))]));
const problems = sampleProblems(pages);
for (const [file, page] of pages) {
  problems.push(...linkProblems(file, page));
  if (page.openFence) problems.push(`${place(file, page.openFence)}: this code block is never closed`);
}
if (!pages.get(join(root, "README.md"))?.samples.length) problems.push("README.md: found no TypeScript sample");

for (const problem of problems) console.error(problem);
const total = (part: "samples" | "links"): number =>
  [...pages.values()].reduce((sum, page) => sum + page[part].length, 0);
console.log(`${pages.size} pages, ${total("samples")} samples, ${total("links")} links, ${problems.length} problems`);
if (problems.length > 0) process.exitCode = 1;
