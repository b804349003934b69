// An ESLint rule: no chain of relative imports leads back to the file that it starts in. Imports of types count too.
import { existsSync, readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import ts from "typescript";

const importsByFile = new Map();

function toFile(importer, specifier) {
  if (!specifier.startsWith(".")) return undefined;
  const file = resolve(dirname(importer), specifier.replace(/\.js$/, ".ts"));
  return existsSync(file) ? file : undefined;
}

function importsOf(file) {
  if (!importsByFile.has(file)) {
    const { importedFiles } = ts.preProcessFile(readFileSync(file, "utf8"));
    importsByFile.set(file, importedFiles.map(({ fileName }) => toFile(file, fileName)).filter(Boolean));
  }
  return importsByFile.get(file);
}

/** The files on a way from one to another, or `undefined` if there is none. */
function findChain(from, to, visited = new Set()) {
  if (from === to) return [to];
  if (visited.has(from)) return undefined;
  visited.add(from);
  for (const imported of importsOf(from)) {
    const chain = findChain(imported, to, visited);
    if (chain) return [from, ...chain];
  }
  return undefined;
}

export const noCircularImports = {
  create(context) {
    function checkImport({ source }) {
      const imported = source && toFile(context.filename, source.value);
      const chain = imported && findChain(imported, context.filename);
      if (!chain) return;
      const names = chain.map((file) => relative(context.cwd, file));
      context.report({ node: source, message: `This import is circular: ${names.join(" → ")}` });
    }
    return { ImportDeclaration: checkImport, ExportNamedDeclaration: checkImport, ExportAllDeclaration: checkImport };
  },
};
