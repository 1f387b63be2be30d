import { testRandomStories } from "./random-stories.ts";

testRandomStories("postgres");
