// Asks for a token, in place of whichever page was wanted.
import { follow, h, setText } from "../dom.js";
import { notice } from "../widgets.js";

/**
 * @param {import("../data/directory.js").Directory} directory
 * @returns {import("../types.js").Page}
 */
export function tokenPage(directory, signal) {
  const input = h("input", {
    type: "password",
    required: true,
    "data-focus": true,
    autocomplete: "off",
    // Nothing else can travel in an HTTP header.
    pattern: "[ -~]+",
    title: "A token has only ASCII letters, digits and punctuation.",
  });
  const refusal = h("p.refusal", { role: "alert" });

  function submit(event) {
    event.preventDefault();
    directory.useToken(input.value.trim());
  }

  follow(directory, signal, () => setText(refusal, directory.problem));
  const element = notice(
    "This daemon needs a token",
    h("p", {}, "Its configuration file lists the tokens. Yours is kept until this tab is closed."),
    h(
      "form.fields",
      { submit },
      h("label", {}, "Token", input),
      h("button.primary", {}, "Sign in"),
    ),
    refusal,
  );
  return { element, title: "Sign in" };
}
