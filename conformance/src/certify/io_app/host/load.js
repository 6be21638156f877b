// Compiles the app's own source, and runs it with stand-ins for VTEX's packages.

import { existsSync, writeFileSync } from "node:fs";
import Module, { createRequire, isBuiltin } from "node:module";
import { join } from "node:path";
import { describe, stop } from "./channel.js";

/**
 * @param {string} source the app's `node` folder
 * @param {string} compiler the folder in which esbuild is installed
 * @param {string} outfile
 * @param {string[]} standIns
 */
export async function compile(source, compiler, outfile, standIns) {
  const esbuild = createRequire(join(compiler, "package.json"))("esbuild");
  const [own, tsconfig] = [join(source, "tsconfig.json"), `${outfile}.tsconfig.json`];
  // VTEX's builder leaves a field that is only declared alone.
  const compilerOptions = { useDefineForClassFields: false, verbatimModuleSyntax: false };
  writeFileSync(
    tsconfig,
    JSON.stringify({ extends: existsSync(own) ? own : undefined, compilerOptions }),
  );
  try {
    await esbuild.build({
      absWorkingDir: join(source, ".."),
      entryPoints: [join(source, "index")],
      plugins: [leavePackagesOut(standIns)],
      outfile,
      tsconfig,
      bundle: true,
      platform: "node",
      sourcemap: "linked",
      logLevel: "silent",
    });
  } catch (error) {
    /** @type {{text: string, location?: {file: string, line: number}}[]} */
    const errors = Object(error).errors ?? [{ text: describe(error) }];
    const lines = errors.map(({ text, location: at }) =>
      at ? `${at.file}:${at.line}: ${text}` : text,
    );
    stop(`the app does not compile: ${lines.slice(0, 3).join("; ")}`);
  }
  await esbuild.stop();
}

/**
 * Packages are loaded by Node itself, from the app's `node_modules`.
 * @param {string[]} standIns
 */
function leavePackagesOut(standIns) {
  /**
   * @param {any} build
   * @param {{path: string, kind: string, resolveDir: string, pluginData?: boolean}} wanted
   */
  async function resolve(build, { path, kind, resolveDir, pluginData }) {
    if (pluginData || kind === "entry-point" || isBuiltin(path)) return undefined;
    if (standIns.includes(path)) return { path, external: true };
    const found = await build.resolve(path, { kind, resolveDir, pluginData: true });
    if (found.path && !found.path.includes("node_modules")) return { path: found.path };
    try {
      return { path: createRequire(join(resolveDir, "index.js")).resolve(path), external: true };
    } catch {
      const text = path.startsWith("@vtex/")
        ? `modeoff's host has no stand-in for ${path}, and it is not in node/node_modules`
        : `the package ${path} is not in node/node_modules; install it there`;
      return { errors: [{ text }] };
    }
  }
  /** @param {any} build */
  const setup = (build) =>
    build.onResolve({ filter: /^[^./]/ }, (/** @type {any} */ it) => resolve(build, it));
  return { name: "packages", setup };
}

/**
 * Runs the compiled app anew, and gives what it exports by default.
 * @param {string} file
 * @param {Record<string, object>} standIns
 * @returns {unknown}
 */
export function run(file, standIns) {
  const load = Reflect.get(Module, "_load");
  Reflect.set(Module, "_load", (/** @type {string} */ name, /** @type {unknown[]} */ ...rest) =>
    Object.hasOwn(standIns, name) ? standIns[name] : load.call(Module, name, ...rest),
  );
  try {
    const require = createRequire(file);
    delete require.cache[file];
    const exported = require(file);
    return exported.default ?? exported;
  } catch (error) {
    return stop(`the app crashed as it started: ${describe(error)}`);
  }
}
