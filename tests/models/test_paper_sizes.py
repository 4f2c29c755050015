import pytest
import torch

from maskaudio import GANSynthPipeline, NoteInpaintingPipeline, models
from maskaudio.pipelines.dag.presets import DAG
from maskaudio.pipelines.diffwave.presets import DIFFWAVE


def test_the_paper_sizes():
    with torch.device("meta"):
        pipe, generator = (
            NoteInpaintingPipeline.from_preset("paper"),
            GANSynthPipeline.from_preset("paper").generator,
        )
    vqvae = models.VQVAE2(pipe.vqvae.config).eval()
    with torch.no_grad():
        top, bottom = vqvae.encode(torch.zeros(1, 2, 1024, 128))
        assert (top.shape, bottom.shape, vqvae.decode(top, bottom).shape) == (
            (1, 32, 4),
            (1, 64, 8),
            (1, 2, 1024, 128),
        )
    assert pipe.top_transformer.target.codes.embedding_dim == 416 and vqvae.top_quantizer.codebook.shape == (
        512,
        64,
    )
    assert (
        generator.stem.in_features == 336
        and generator.config.first_grid == (16, 2)
        and len(generator.stages) == 7
    )


@pytest.mark.parametrize(
    ("build", "count"),
    [(DAG["dag48"], 21_825_485), (DAG["dag22"], 21_628_877), (DIFFWAVE["paper"], 2_308_737)],
)
def test_paper_sizes(build, count):
    with torch.device("meta"):
        assert build()["network"].num_parameters() == count
