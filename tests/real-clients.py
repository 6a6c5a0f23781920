"""Unchanged applications, which know the gateway only by their base URL. real-clients.mjs runs this."""

from typing import Literal

from langchain_anthropic import ChatAnthropic
from langchain_core.messages import HumanMessage
from langchain_core.tools import tool
from langchain_openai import ChatOpenAI
from openai import OpenAI
from pydantic import BaseModel
from smolagents import OpenAIServerModel, ToolCallingAgent

QUESTION = "Name the capital city of France."


class Capital(BaseModel):
    """The capital of a country."""

    city: Literal["Paris", "Oslo"]


@tool
def weather(city: Literal["Paris", "Oslo"]) -> str:
    """Gives the weather in a city."""
    return f"It rains in {city}."


def streams(model):
    pieces = [chunk.text for chunk in model.stream(QUESTION) if chunk.text]
    assert len(pieces) > 1 and "Paris" in "".join(pieces), pieces


def fills_a_schema(model):
    for method in ["json_schema", "function_calling"]:
        assert model.with_structured_output(Capital, method=method).invoke(QUESTION).city == "Paris"


def runs_a_tool(model):
    question = HumanMessage("What is the weather in Oslo?")
    reply = model.bind_tools([weather], tool_choice="any").invoke([question])
    assert reply.tool_calls[0]["args"] == {"city": "Oslo"}, reply
    assert model.invoke([question, reply, weather.invoke(reply.tool_calls[0])]).text


def smolagents_answers(name):
    agent = ToolCallingAgent(tools=[], model=OpenAIServerModel(name), max_steps=2, verbosity_level=-1)
    result = agent.run(QUESTION, return_full_result=True)
    # A model this small seldom has the answer, but it must end the run by the call that smolagents forces.
    call = agent.memory.steps[-1].tool_calls[0]
    assert (result.state, call.name, call.arguments) == ("success", "final_answer", {"answer": result.output}), call


def takes_settings(name):
    reply = OpenAI().chat.completions.create(
        model=name,
        messages=[{"role": "user", "content": QUESTION}],
        n=2,
        logprobs=True,
        top_logprobs=2,
        frequency_penalty=0.1,
        reasoning_effort="high",
        max_completion_tokens=3,
    )
    assert [choice.finish_reason for choice in reply.choices] == ["length", "length"], reply
    assert len(reply.choices[1].logprobs.content[0].top_logprobs) == 2, reply
    assert "reasoning_effort" in reply.agon["notes"][0], reply


MODELS = {
    "LangChain over Chat Completions": ChatOpenAI(model="gpt-6-luna", use_responses_api=False),
    "LangChain over Responses": ChatOpenAI(model="gpt-6-luna", use_responses_api=True),
    "LangChain over Messages": ChatAnthropic(model="claude-haiku-5-5"),
}
CHECKS = [
    *((name, check, model) for name, model in MODELS.items() for check in [streams, fills_a_schema, runs_a_tool]),
    ("LangChain, in a contest", fills_a_schema, ChatOpenAI(model="agon")),
    ("smolagents", smolagents_answers, "gpt-6-luna"),
    ("openai for Python", takes_settings, "one"),
]

failed = False
for name, check, model in CHECKS:
    try:
        check(model)
        print(f"ok: {name}, {check.__name__}", flush=True)
    except Exception as error:
        failed = True
        print(f"FAILED: {name}, {check.__name__}: {error!r:.600}", flush=True)
raise SystemExit(failed)
