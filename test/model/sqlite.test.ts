import { testRandomStories } from "./random-stories.ts";

testRandomStories("sqlite");
