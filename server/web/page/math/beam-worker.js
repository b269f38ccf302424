// The widest rulers take a second to survey, which would freeze the page.
import { surveyBeam } from "./beam.js";

addEventListener("message", ({ data: marks }) => {
  const survey = surveyBeam(marks);
  postMessage(survey, { transfer: [survey.buffer] });
});
