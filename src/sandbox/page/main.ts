import { App } from "./app.ts";
import { fetchSetup } from "./connection.ts";

const setup = await fetchSetup();
const [firstPerson] = setup.people;
document.body.append(firstPerson ? new App(setup, firstPerson).element : "The sandbox has nobody to act as.");
