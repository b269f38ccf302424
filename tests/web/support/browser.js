import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

export const CHROMIUM_FLAGS = ["--disable-gpu", "--disable-quic"];

export function findChromium() {
  const candidates = process.env.PATH.split(delimiter).flatMap((folder) =>
    ["chromium", "chromium-browser"].map((name) => join(folder, name)),
  );
  const path = process.env.CHROMIUM ?? candidates.find(existsSync);
  if (!path) throw new Error("There is no chromium on the PATH. Install it, or set CHROMIUM.");
  return path;
}

export const launchChromium = () =>
  chromium.launch({ executablePath: findChromium(), args: CHROMIUM_FLAGS });

/** The errors that the page throws or logs from now on, which include breaches of its policy. */
export function watchForErrors(page) {
  const errors = [];
  page.on("pageerror", (error) => errors.push(error.stack));
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  return errors;
}
