"""Stanza's published models are large downloads, so the real library runs on tiny ones that are trained here."""

import json
import shutil
from unittest import mock

import pytest
import stanza
import torch

import lingstim
from lingstim import InputError
from lingstim.core.settings import Settings
from lingstim.corpora.treebanks.penn import read_trees
from lingstim.grammars.node_counts import node_counts
from lingstim.grammars.stanza_parser import StanzaParser, written_pieces
from tests.builders import tree

pytestmark = pytest.mark.filterwarnings("ignore")
TREE = "(ROOT (S (NP (DET Il) (NOUN gatto)) (VP (VERB dorme) (PP (ADP su) (NP (DET il) (NOUN letto)))) (PUNCT .)))\n"
WORDS = [
    ("Il", "DET"),
    ("gatto", "NOUN"),
    ("dorme", "VERB"),
    ("su", "ADP"),
    ("il", "DET"),
    ("letto", "NOUN"),
    (".", "PUNCT"),
]
HEADS = (2, 3, 0, 6, 6, 3, 3)
RELATIONS = ("det", "nsubj", "root", "case", "det", "obl", "punct")
TEXT = "Il gatto dorme sul letto ."


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    from stanza.models import constituency_parser, lemmatizer, mwt_expander, parser, tagger, tokenizer
    from stanza.models.common.pretrain import PretrainedWordVocab
    from stanza.models.constituency import parser_training

    folder = tmp_path_factory.mktemp("stanza")
    lines = [
        f"{n}\t{form}\t{form}\t{tag}\t{tag}\t_\t{head}\t{relation}\t_\t_"
        for n, ((form, tag), head, relation) in enumerate(zip(WORDS, HEADS, RELATIONS, strict=True), 1)
    ]
    lines.insert(3, "4-5\tsul" + "\t_" * 8)
    files = {
        "conllu": ("\n".join(lines) + "\n\n") * 12,
        "mrg": TREE * 12,
        "txt": f"{TEXT}\n\n" * 12,
        "labels": "01000001000001000300000102\n\n" * 12,
        "json": '[[["sul", ["su", "il"]], 12]]',
    }
    paths = {kind: folder / f"train.{kind}" for kind in files}
    for kind, content in files.items():
        paths[kind].write_text(content)

    def train(module, name, options):
        (folder / "it" / name).mkdir(parents=True)
        common = f"--shorthand it_tiny --cpu --save_dir {folder}/it/{name} --save_name tiny.pt "
        if name != "lemma":
            common += "--lang it "
        if name not in ("tokenize", "constituency"):
            common += f"--output_file {folder}/predicted.conllu "
        module.main((common + options.format(**paths)).split())

    train(
        tokenizer,
        "tokenize",
        "--txt_file {txt} --label_file {labels} --dev_txt_file {txt} --dev_label_file {labels} --dev_conll_gold "
        "{conllu} "
        "--mwt_json_file {json} --conll_file {conllu}.out --steps 100 --eval_steps 100 --batch_size 4 --lr0 0.02 "
        "--max_seqlen 50 --hidden_dim 16",
    )
    train(mwt_expander, "mwt", "--train_file {conllu} --eval_file {conllu} --gold_file {conllu} --dict_only")
    train(
        tagger,
        "pos",
        "--train_file {conllu} --eval_file {conllu} --no_pretrain --max_steps 40 --eval_interval 40 --lr 0.02 "
        "--hidden_dim 16 --char_hidden_dim 8 --deep_biaff_hidden_dim 16 --dropout 0 --word_dropout 0",
    )
    train(lemmatizer, "lemma", "--train_file {conllu} --eval_file {conllu} --dict_only")
    train(
        parser,
        "depparse",
        "--train_file {conllu} --eval_file {conllu} --no_pretrain --max_steps 40 --eval_interval 40 --lr 0.02 "
        "--optim adam --hidden_dim 16 --num_layers 1 --no_char --deep_biaff_hidden_dim 16 --dropout 0 --word_dropout 0",
    )
    vectors = folder / "it/pretrain/tiny.pt"
    vocabulary = PretrainedWordVocab(["il", "gatto"], lower=True)
    # Stanza's versions read the same file, but have different ways to write it.
    vectors.parent.mkdir()
    torch.save({"vocab": vocabulary.state_dict(), "emb": torch.eye(len(vocabulary), 8)}, vectors)
    # Scoring an epoch needs Java, and only chooses which epoch is kept.
    scores = ((epoch, epoch) for epoch in range(1, 100))
    patch = mock.patch.multiple(
        parser_training, EvaluateParser=mock.MagicMock(), run_dev_set=lambda *_, **__: (*next(scores), None)
    )
    patch(train)(
        constituency_parser,
        "constituency",
        "--train_file {mrg} --eval_file {mrg} --no_retag --no_multistage --epochs 8 --train_batch_size 3 "
        "--epoch_size 12 "
        "--hidden_size 32 --optim adamw --learning_rate 0.01 --no_checkpoint --pattn_num_layers 0 --lattn_d_proj 0 "
        f"--wordvec_pretrain_file {vectors}",
    )
    names = ("tokenize", "mwt", "pos", "lemma", "depparse", "constituency")
    resources = {name: {"tiny": {}} for name in names} | {"packages": {"default": dict.fromkeys(names, "tiny")}}
    resources["constituency"] = {"tiny": {"dependencies": [{"model": "pretrain", "package": "tiny"}]}}
    (folder / "resources.json").write_text(json.dumps({"it": resources | {"lang_name": "Italian"}}))
    return folder


def test_a_multi_word_token_goes_back_to_its_one_row_and_brackets_survive(models, write, tmp_path):
    text = write("a.txt", "Il gatto dorme sul letto. Il gatto (dorme).")
    options = {"language": "it", "features": "syntax"}
    table = lingstim.annotate_story(text, parser="stanza", parser_model=models, **options)
    assert table.frame["pos"].tolist()[:5] == ["DET", "NOUN", "VERB", "ADP+DET", "NOUN"]
    direct = stanza.Pipeline(
        "it", str(models), processors="tokenize,pos,constituency", tokenize_pretokenized=True, download_method=None
    )
    opens = node_counts(tree(str(direct([[form for form, _ in WORDS]]).sentences[0].constituency)).prepared())["n_open"]
    assert table.frame["n_open"].tolist()[:5] == [*opens[:3], opens[3] + opens[4], opens[5]]
    table.write(tmp_path / "a.tsv")
    assert read_trees(tmp_path / "a.mrg")[1].tokens == ("Il", "gatto", "(", "dorme", ")", ".")
    again = lingstim.annotate_story(text, trees=tmp_path / "a.mrg", **options)
    assert again.frame["n_open"].equals(table.frame["n_open"])


def test_dependencies_come_with_the_phrases_where_their_model_is_there(models, tmp_path):
    (parse,) = StanzaParser(Settings(language="it", parser_model=models)).parse([TEXT.split()])
    assert parse.tree.tokens == ("Il", "gatto", "dorme", "su", "l", "letto", ".")
    assert (parse.dependencies.heads, parse.dependencies.relations) == (HEADS, RELATIONS)

    for missing in ("depparse", "lemma"):
        shutil.copytree(models, tmp_path / missing, ignore=shutil.ignore_patterns(missing))
        without = StanzaParser(Settings(language="it", parser_model=tmp_path / missing))
        assert not without.gives_dependencies
        assert without.parse([TEXT.split()])[0].tree == parse.tree


def test_a_token_is_cut_into_a_piece_for_each_word():
    assert written_pieces("au", ["à", "le"]) == ["a", "u"]
    assert written_pieces("dell'", ["di", "l'"]) == ["de", "ll'"]
    assert written_pieces("dammelo", ["dare", "me", "lo"]) == ["damm", "el", "o"]


def test_missing_models_say_how_to_fetch_them(write, tmp_path):
    with pytest.raises(InputError, match=r"stanza.download\('en'"):
        lingstim.annotate_story(write("a.txt", "Hello."), parser="stanza", parser_model=tmp_path, features="syntax")
