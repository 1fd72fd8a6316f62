export { projectPython as testPython } from "../../scripts/python-environments.ts";
